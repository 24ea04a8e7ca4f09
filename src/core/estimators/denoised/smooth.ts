/** The mean of each value and `reach` neighbours on either side, as far as there are any, in one pass. */
export function runningMean(values: Float64Array, reach: number): Float64Array {
  const { length } = values;
  const whole = Math.round(reach);
  const before = new Float64Array(length + 1);
  for (let k = 0; k < length; k++) before[k + 1] = before[k] + values[k];
  const out = new Float64Array(length);
  for (let k = 0; k < length; k++) {
    const first = Math.max(0, k - whole);
    const end = Math.min(length, k + whole + 1);
    out[k] = (before[end] - before[first]) / (end - first);
  }
  return out;
}

/** Under a triangle that reaches `reach` points to either side. */
export function smooth(values: Float64Array, reach: number): Float64Array {
  return runningMean(runningMean(values, reach / 2), reach / 2);
}

/** The same band at another number of points, each standing in the middle of its share. */
export function resample(values: Float64Array, points: number): Float64Array {
  const last = values.length - 1;
  const out = new Float64Array(points);
  for (let k = 0; k < points; k++) {
    const at = Math.max(0, Math.min(last, ((k + 0.5) * values.length) / points - 0.5));
    const below = Math.floor(at);
    out[k] = values[below] + (at - below) * (values[Math.min(last, below + 1)] - values[below]);
  }
  return out;
}

export function meanSquare(values: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k] * values[k];
  return sum / values.length;
}
