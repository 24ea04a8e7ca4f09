import { ZcorrError } from '../../core/errors.ts';

/** A number that is not known is left out, where JSON would make it null. */
export const toJson = (value: unknown, indent?: number) =>
  JSON.stringify(value, (_, item) => (typeof item === 'number' && !Number.isFinite(item) ? undefined : item), indent);

export const jsonBytes = (value: unknown) => Buffer.byteLength(JSON.stringify(value));

/** Undefined for anything but a JSON object. */
export function parseObject(text: string | Buffer, reviver?: (key: string, value: unknown) => unknown) {
  try {
    const value = JSON.parse(text.toString().replace(/^\uFEFF/, ''), reviver);
    return typeof value === 'object' && value && !Array.isArray(value) ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** Refuses what a later zcorr stored. */
export function checkFormat(path: string, format: unknown, newest: number): void {
  if (typeof format !== 'number' || format <= newest) return;
  const message = `${path} has format ${format}, and this zcorr reads up to ${newest}. Upgrade zcorr.`;
  throw new ZcorrError('newer-format', message);
}
