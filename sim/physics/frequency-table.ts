import { lagrangeWeights } from '../../src/core/math/lagrange.ts';
import type { ArrayPoint } from './antennas.ts';

/**
 * An array known at rising frequencies, and the polynomial through the nearest `order` of them in between. A node's
 * row is computed when first needed: the real and the imaginary part of the impedance matrix, then the reception.
 */
export function frequencyTable(
  nodesHz: ArrayLike<number>,
  order: number,
  elements: number,
  compute: (node: number) => Float64Array[],
): (frequencyHz: number) => ArrayPoint {
  const rows: Float64Array[] = [];
  const weights = new Float64Array(Math.min(order, nodesHz.length));
  let answer: ReturnType<typeof answerOfLength> | undefined;
  function rowAt(node: number): Float64Array {
    rows[node] ??= concatenated(compute(node));
    return rows[node];
  }
  function answerOfLength(length: number) {
    const [out, size] = [new Float64Array(length), elements * elements];
    const impedanceOhm = { re: out.subarray(0, size), im: out.subarray(size, 2 * size) };
    return { out, impedanceOhm, reception: out.subarray(2 * size) };
  }
  return (frequencyHz) => {
    const first = lagrangeWeights(nodesHz, frequencyHz, weights);
    answer ??= answerOfLength(rowAt(first).length);
    const out = answer.out.fill(0);
    for (let node = first; node < first + weights.length; node++) {
      const weight = weights[node - first];
      if (weight === 0) continue;
      const row = rowAt(node);
      for (let at = 0; at < out.length; at++) out[at] += weight * row[at];
    }
    return answer;
  };
}

/**
 * Keeps the first `capacity` answers at one angle of the turntable. Sweeps go round in a circle, so dropping the
 * oldest would keep none of use.
 */
export function remember<T>(capacity: number, compute: (frequencyHz: number, turntableDeg: number) => T) {
  const kept = new Map<number, T>();
  let [keptDeg, misses] = [0, 0];
  return (frequencyHz: number, turntableDeg: number): T => {
    if (turntableDeg !== keptDeg) {
      kept.clear();
      [keptDeg, misses] = [turntableDeg, 0];
    }
    let value = kept.get(frequencyHz);
    if (value !== undefined) {
      misses = 0;
      return value;
    }
    value = compute(frequencyHz, turntableDeg);
    // So many misses in a row are a new sweep.
    if (kept.size >= capacity && ++misses > 2 * capacity) kept.clear();
    if (kept.size < capacity) kept.set(frequencyHz, value);
    return value;
  };
}

export function concatenated(parts: Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
