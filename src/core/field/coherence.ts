import { add, innerProduct, magnitude } from '../math/complex.ts';
import { interpolateOverPoints } from '../math/grid.ts';
import { evenRuns, spreadIndices } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import type { PositionSample } from './sample.ts';

const MOST_PARTS = 8;
const FEWEST_POINTS_PER_PART = 128;
const MOST_CHANNELS = 2;

/**
 * At each point, the lag in points at which the square of the stirred field's correlation is a half; the longest lag
 * tried if it never is. The sample holds every point, and needs no uniform step.
 */
export function* coherenceWidths(sample: PositionSample): Steps<Float64Array> {
  const points = sample.points.length;
  const rows = spreadIndices(sample.channels.length, MOST_CHANNELS).flatMap(
    (channel) => sample.centred(channel).positions,
  );
  const correlation = (first: number, end: number, lag: number) => {
    const lagged = rows.map(({ values }) =>
      innerProduct(values.subarray(2 * (first + lag)), values.subarray(2 * first, 2 * (end - lag))),
    );
    return magnitude(lagged.reduce(add)) / (end - first - lag);
  };
  const parts = evenRuns(points, Math.max(1, Math.min(MOST_PARTS, Math.floor(points / FEWEST_POINTS_PER_PART))));
  const widths = new Float64Array(parts.length);
  for (const [part, [first, end]] of parts.entries()) {
    const power = correlation(first, end, 0);
    for (let lag = 1, square = 1; square >= 0.5 && lag <= (end - first) / 4; lag *= 2) {
      square = (correlation(first, end, lag) / power) ** 2 || 0;
      // An exponential decay in delay gives |ρ|² = 1 / (1 + (lag / width)²).
      widths[part] = square < 0.5 ? lag * Math.sqrt(square / (1 - square)) : lag;
    }
    yield;
  }
  const centres = parts.map(([first, end]) => (first + end - 1) / 2);
  return interpolateOverPoints(centres, widths, points);
}
