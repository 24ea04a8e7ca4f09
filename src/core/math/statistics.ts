/** Chance takes a normal deviate this far from its mean once in 370 tries. */
export const SIGNIFICANT_SIGMAS = 3;

/** Half of all normal deviates lie within this of their mean. */
export const NORMAL_QUARTILE = 0.6745;

export function mean(values: ArrayLike<number>, first = 0, end = values.length): number {
  let sum = 0;
  for (let at = first; at < end; at++) sum += values[at];
  return sum / (end - first);
}

export function meanSquare(values: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k] * values[k];
  return sum / values.length;
}

export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The value that this share of them lie below. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.round(share * (values.length - 1))];
}

/** The standard deviation of normal values about nil, unmoved by a minority of outliers. */
export const robustSigma = (deviations: number[]) => median(deviations.map(Math.abs)) / NORMAL_QUARTILE;

/** 0 … count − 1. */
export const range = (count: number) => Array.from({ length: count }, (_, at) => at);

/** Cuts `count` items into `parts` runs of nearly equal length, each as [first, end). */
export function evenRuns(count: number, parts: number): [first: number, end: number][] {
  const edge = (part: number) => Math.round((part * count) / parts);
  return Array.from({ length: parts }, (_, part) => [edge(part), edge(part + 1)]);
}

/** The runs of points for which `chosen` holds, joined across gaps of up to `gap` points. */
export function runsWhere(points: number, chosen: (k: number) => boolean, gap = 0): [first: number, last: number][] {
  const runs: [number, number][] = [];
  for (let k = 0; k < points; k++) {
    if (!chosen(k)) continue;
    const last = runs.at(-1);
    if (last && k - last[1] <= gap + 1) last[1] = k;
    else runs.push([k, k]);
  }
  return runs;
}

/** At most `most` of the indices below `count`, evenly spread. */
export function spreadIndices(count: number, most: number): number[] {
  return evenRuns(count, Math.min(count, most)).map(([first, end]) => (first + end - 1) >> 1);
}

export interface CurvePoint {
  x: number;
  y: number;
  sigma: number;
}

/** The value at `x` of a line through the samples near it, and that value's standard uncertainty. */
function localLine(samples: CurvePoint[], x: number, width: number): { y: number; sigma: number } {
  // A long-tailed kernel, so that the line is still defined across a gap in the samples.
  const weights = samples.map((sample) => 1 / (sample.sigma ** 2 * (1 + ((sample.x - x) / width) ** 2) ** 4));
  const weighted = (value: (sample: CurvePoint) => number) =>
    samples.reduce((sum, s, at) => sum + weights[at] * value(s), 0);
  const whole = weighted(() => 1);
  const middle = weighted((sample) => sample.x) / whole;
  const spread = weighted((sample) => (sample.x - middle) ** 2);
  const lever = samples.length > 1 && spread > 0 ? (x - middle) / spread : 0;
  let [y, variance] = [0, 0];
  samples.forEach((sample, at) => {
    const share = weights[at] * (1 / whole + lever * (sample.x - middle));
    y += share * sample.y;
    variance += (share * sample.sigma) ** 2;
  });
  return { y, sigma: Math.sqrt(variance) };
}

/** A smooth curve through samples of rising x: local lines, of the width that best predicts each sample left out. */
export function smoothCurve(samples: CurvePoint[]): (x: number) => { y: number; sigma: number } {
  const extent = samples[samples.length - 1].x - samples[0].x || 1;
  const widths = [8, 1, 0.5, 0.25, 0.12].map((share) => share * extent);
  const misses = widths.map((width) =>
    samples.map(({ x, y, sigma }, at) =>
      samples.length > 3 ? ((localLine(samples.toSpliced(at, 1), x, width).y - y) / sigma) ** 2 : 0,
    ),
  );
  const totals = misses.map((each) => each.reduce((sum, miss) => sum + miss));
  // The widest that is about as good as the best, since the best is often so by chance.
  const chosen = totals.findIndex((total) => total <= Math.min(...totals) + 4);
  return (x) => {
    const { y, sigma } = localLine(samples, x, widths[chosen]);
    // Where the samples stray further than their own uncertainty says, the curve is as much less certain.
    const near = [...samples.keys()].sort((a, b) => Math.abs(samples[a].x - x) - Math.abs(samples[b].x - x));
    const excess = mean(near.slice(0, Math.max(2, samples.length >> 1)).map((at) => misses[chosen][at]));
    return { y, sigma: sigma * Math.sqrt(Math.max(1, excess)) };
  };
}

/** The mean of each value and `reach` neighbours on either side, as far as there are any. */
export function movingMean(values: Float64Array, reach: number): Float64Array {
  const { length } = values;
  const side = Math.min(length, Math.round(reach));
  const width = 2 * side + 1;
  // Each window is the end of one block and the start of the next, so no large sum is taken from another (van Herk).
  const [fromStart, toEnd] = [values.slice(), values.slice()];
  for (let start = 0; start < length; start += width) {
    const end = Math.min(length, start + width);
    for (let k = start + 1; k < end; k++) fromStart[k] += fromStart[k - 1];
    for (let k = end - 2; k >= start; k--) toEnd[k] += toEnd[k + 1];
  }
  const out = new Float64Array(length);
  for (let k = 0; k < length; k++) {
    const first = Math.max(0, k - side);
    const last = Math.min(length - 1, k + side);
    const rest = first % width;
    out[k] =
      (rest === 0 ? fromStart[last] : toEnd[first] + (last - first + rest < width ? 0 : fromStart[last])) /
      (last - first + 1);
  }
  return out;
}

/** Under a triangle that reaches `reach` points to either side. */
export const triangularMean = (values: Float64Array, reach: number) =>
  movingMean(movingMean(values, reach / 2), reach / 2);
