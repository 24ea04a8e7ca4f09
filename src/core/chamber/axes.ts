import type { Stirring } from '../field/stirring.ts';
import { independentPositions } from '../field/stirring.ts';
import type { StirringAxis } from './figures.ts';

const AXES = ['stirrer', 'source'] as const;
export type StirredPose = Partial<Record<(typeof AXES)[number], number>>;

/** A curve is shown for at least this many lags, and until the field's correlation is no longer significant. */
const FEWEST_LAGS = 8;
const MOST_LAGS = 90;

/** How the field decorrelates along each stirring axis, over the points [first, end). Ranks are indices into `poses`. */
export function stirringAxes(poses: StirredPose[], stirring: Stirring, points: [number, number]): StirringAxis[] {
  return AXES.flatMap((axis) => {
    const angles = [...new Set(poses.map((pose) => pose[axis] ?? 0))].sort((a, b) => a - b);
    const n = angles.length;
    if (n < 2) return [];
    const stepDeg = (angles[n - 1] - angles[0]) / (n - 1);
    const placeOf = new Map(angles.map((angle, place) => [angle, place]));
    const places = poses.map((pose) => placeOf.get(pose[axis] ?? 0) ?? 0);
    const inLine = (p: number, q: number) =>
      AXES.every((other) => other === axis || poses[p][other] === poses[q][other]);
    const byLag = stirring.correlationBy(
      (p, q) => (inLine(p, q) ? Math.abs(places[p] - places[q]) : undefined),
      points,
    );
    const lags = [...byLag].filter(([lag]) => lag > 0 && lag <= Math.min(MOST_LAGS, n / 2)).sort(([a], [b]) => a - b);
    const faded = lags.findIndex(([, { significant }]) => significant === 0);
    const clear = faded < 0 ? lags : lags.slice(0, faded);
    // The power's correlation is the field's squared. For an autoregressive series, r^lag, this gives n (1 − r) / (1 + r).
    const inflation = 1 + 2 * clear.reduce((sum, [lag, { value }]) => sum + (1 - lag / n) * value ** 2, 0);
    const shown = lags.slice(0, Math.max(FEWEST_LAGS, clear.length + 1));
    const coefficient = shown.map(([, { value }]) => Math.max(0, value) ** 2);
    const apart = shown.find((_, at) => coefficient[at] < threshold(n))?.[0];
    return {
      axis,
      positions: n,
      independentPositions: n === poses.length ? independentPositions(stirring, ...points) : n / inflation,
      decorrelationDeg: apart && apart * stepDeg,
      independentByThreshold: apart ? Math.floor(n / apart) : 1,
      correlation: { lagDeg: [0, ...shown.map(([lag]) => lag * stepDeg)], coefficient: [1, ...coefficient] },
    };
  });
}

/** [3.23] falls to zero at 22 positions, so short series keep 1/e. */
function threshold(positions: number): number {
  return (positions < 50 ? 1 : 1 - 7.22 / positions ** 0.64) / Math.E;
}
