// Numbers as base64 text inside a page. Node packs, and the browser unpacks.

/** Doubles, singles, or singles less their lowest byte, which still hold four digits and a half. */
export type Width = 8 | 4 | 3;

export function packFloats(values: ArrayLike<number>, width: Width): string {
  if (width === 8) return Buffer.from(new Float64Array(values).buffer).toString('base64');
  const singles = new Float32Array(values);
  if (width === 4) return Buffer.from(singles.buffer).toString('base64');
  const bits = new Uint32Array(singles.buffer);
  const bytes = Buffer.allocUnsafe(3 * bits.length);
  for (let k = 0; k < bits.length; k++) {
    const rounded = Number.isFinite(singles[k]) ? bits[k] + 0x80 : bits[k];
    bytes[3 * k] = rounded >>> 8;
    bytes[3 * k + 1] = rounded >>> 16;
    bytes[3 * k + 2] = rounded >>> 24;
  }
  return bytes.toString('base64');
}

export function unpackFloats(text: string, width: Width): Float64Array {
  const packed = atob(text);
  const size = Math.max(4, width);
  const bytes = new Uint8Array((packed.length / width) * size);
  for (let from = 0, to = 0; from < packed.length; from++) {
    if (from % width === 0) to += size - width;
    bytes[to++] = packed.charCodeAt(from);
  }
  return width === 8 ? new Float64Array(bytes.buffer) : new Float64Array(new Float32Array(bytes.buffer));
}

/** Columns of one length, end to end. */
export function packColumns(columns: ArrayLike<number>[]): string {
  return columns.map((column) => packFloats(column, 3)).join('');
}

export function unpackColumns(text: string, count: number): Float64Array[] {
  const values = unpackFloats(text, 3);
  const length = values.length / count;
  return Array.from({ length: count }, (_, at) => values.subarray(at * length, (at + 1) * length));
}
