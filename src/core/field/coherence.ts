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
  const rows = sample.centred().positions.map(({ values }) => values);
  const channels = spreadIndices(sample.channels.length, MOST_CHANNELS);
  const stride = 2 * sample.channels.length;
  const correlation = (first: number, end: number, lag: number) => {
    let [re, im] = [0, 0];
    for (const row of rows) {
      for (const channel of channels) {
        for (let at = first * stride + 2 * channel; at < (end - lag) * stride; at += stride) {
          const later = at + lag * stride;
          re += row[later] * row[at] + row[later + 1] * row[at + 1];
          im += row[later + 1] * row[at] - row[later] * row[at + 1];
        }
      }
    }
    return Math.hypot(re, im) / (end - first - lag);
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
