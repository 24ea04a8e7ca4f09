import { type HardwareCode, HardwareError } from '../errors.ts';

/** Keeps the fault apart from its remedy, so that a list of faults can give each remedy once. */
export class DeviceError extends HardwareError {
  constructor(
    code: HardwareCode,
    readonly detail: string,
    readonly remedy: string,
  ) {
    super(code, `${detail}. ${remedy}`);
  }
}

export const causeOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

/** The system's name for a failure, such as EACCES. */
export const systemCode = (error: unknown) => (error instanceof Error && 'code' in error ? String(error.code) : '');

export const hex = (byte: number) => `0x${byte.toString(16).padStart(2, '0')}`;
