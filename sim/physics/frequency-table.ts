import { lagrangeWeights } from '../../src/core/math/lagrange.ts';

/**
 * Rows of numbers known at rising frequencies, and the polynomial through the nearest `order` of them in between.
 * A row is computed when first needed. Every answer is written to `out`, which the first row sizes.
 */
export class FrequencyTable {
  private readonly rows: (Float64Array | undefined)[] = [];
  private readonly weights: Float64Array;
  private out?: Float64Array;

  constructor(
    private readonly nodesHz: ArrayLike<number>,
    order: number,
    private readonly compute: (node: number) => Float64Array,
  ) {
    this.weights = new Float64Array(Math.min(order, nodesHz.length));
  }

  at(frequencyHz: number): Float64Array {
    const { weights } = this;
    const first = lagrangeWeights(this.nodesHz, frequencyHz, weights);
    this.out ??= new Float64Array(this.row(first).length);
    const out = this.out.fill(0);
    for (let node = first; node < first + weights.length; node++) {
      const weight = weights[node - first];
      if (weight === 0) continue;
      const row = this.row(node);
      for (let at = 0; at < out.length; at++) out[at] += weight * row[at];
    }
    return out;
  }

  private row(node: number): Float64Array {
    this.rows[node] ??= this.compute(node);
    return this.rows[node];
  }
}

/** Keeps the first `capacity` answers. Sweeps go round in a circle, so dropping the oldest would keep none of use. */
export function remember<T>(capacity: number, compute: (frequencyHz: number) => T): (frequencyHz: number) => T {
  const kept = new Map<number, T>();
  let misses = 0;
  return (frequencyHz) => {
    let value = kept.get(frequencyHz);
    if (value !== undefined) {
      misses = 0;
      return value;
    }
    value = compute(frequencyHz);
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
