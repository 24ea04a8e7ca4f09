/** A device failed. It has the shape of the application's own errors, so every front reports both alike. */
export class HardwareError extends Error {
  override readonly name = 'HardwareError';
  readonly kind = 'hardware';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
