import { mean } from '../math/statistics.ts';

const SHORTEST_RUN = 3;
const CHANGE_SIGMAS = 7;
/** Of the scatter about the two means. Beyond this, the rest of a step would pass for correlation. */
const MOST_CORRELATION = 0.8;

/** The step that best splits a series in two, if it is at least `least` and beyond chance, given the series's own memory. */
export function stepIn(series: number[], least: number): { at: number; size: number } | undefined {
  const { length } = series;
  const whole = mean(series);
  let [at, explained, sum] = [0, 0, 0];
  for (let split = 1; split <= length - SHORTEST_RUN; split++) {
    sum += series[split - 1] - whole;
    const here = (sum * sum * length) / (split * (length - split));
    if (split >= SHORTEST_RUN && here > explained) [at, explained] = [split, here];
  }
  if (at === 0 || length < 3 * SHORTEST_RUN) return undefined;
  const means = [mean(series, 0, at), mean(series, at)];
  const rest = series.map((value, p) => value - means[Number(p >= at)]);
  const variance = rest.reduce((total, value) => total + value * value, 0) / (length - 2);
  const lagged = mean(rest.slice(1).map((value, p) => value * rest[p])) / variance;
  const memory = Math.max(0, Math.min(MOST_CORRELATION, lagged || 0));
  const size = means[1] - means[0];
  const significant = explained * (1 - memory) > CHANGE_SIGMAS ** 2 * variance * (1 + memory);
  return significant && Math.abs(size) >= least ? { at, size } : undefined;
}
