import { mean } from '../math/statistics.ts';
import type { StirringAxis } from './figures.ts';

const AXES = ['stirrer', 'source'] as const;
export type StirredPose = Partial<Record<(typeof AXES)[number], number>>;

/** A field correlation under this is lost in its own scatter. */
const FAINT = 0.15;
const FEWEST_LAGS = 8;
const MOST_LAGS = 90;

interface Lag {
  pairs: number;
  /** Of the field, in each sub-band. Its square is the power's. */
  correlation: Float64Array;
}

/** How the field decorrelates along each stirring axis, and what the positions are therefore worth. */
export class Independence {
  private readonly anglesDeg: number[][];
  /** Each position's index along each axis. */
  private readonly places: number[][];
  private readonly positionAt: Map<string, number>;
  /** For each axis, from a lag of one position. */
  private readonly lags: Lag[][];

  /** A position's signature holds samples of its stirred field at unit power, equally many for each sub-band. */
  constructor(
    poses: StirredPose[],
    private readonly signatures: Float32Array[],
    private readonly bands: number,
  ) {
    this.anglesDeg = AXES.map((axis) => [...new Set(poses.map((pose) => pose[axis] ?? 0))].sort((a, b) => a - b));
    const indexOf = this.anglesDeg.map((angles) => new Map(angles.map((angle, at) => [angle, at])));
    this.places = poses.map((pose) => AXES.map((axis, a) => indexOf[a].get(pose[axis] ?? 0) ?? 0));
    this.positionAt = new Map(this.places.map((place, position) => [place.join(), position]));
    const plateau = this.plateau();
    this.lags = AXES.map((_, axis) => this.lagsAlong(axis, plateau));
  }

  /** The effective sample size in these sub-bands, of a mean of the field (exponent 1) or of its power (2). */
  effectivePositions(bands: number[], exponent: 1 | 2): number {
    const positions = this.places.length;
    const inflation = (lags: Lag[], band: number) =>
      1 +
      2 *
        lags.reduce(
          (sum, { pairs }, lag) => sum + (pairs / positions) * clearCorrelation(lags, lag, band) ** exponent,
          0,
        );
    return Math.max(
      1,
      positions / mean(bands.map((band) => inflation(this.lags[0], band) * inflation(this.lags[1], band))),
    );
  }

  axes(bands: number[]): StirringAxis[] {
    return AXES.flatMap((axis, a) => {
      const [angles, lags] = [this.anglesDeg[a], this.lags[a]];
      const n = angles.length;
      if (n < 2) return [];
      const stepDeg = (angles[n - 1] - angles[0]) / (n - 1);
      const power = lags.map((_, lag) => mean(bands.map((band) => clearCorrelation(lags, lag, band) ** 2)));
      // For an autoregressive series, r^lag, this sum gives the familiar n (1 − r) / (1 + r).
      const inflation = 1 + 2 * power.reduce((sum, value, lag) => sum + (1 - (lag + 1) / n) * value, 0);
      const measured = lags.flatMap(({ pairs, correlation }, lag) =>
        pairs > 0 ? [{ lag: lag + 1, value: mean(bands.map((band) => Math.max(0, correlation[band]) ** 2)) }] : [],
      );
      const apart = measured.find(({ value }) => value < threshold(n))?.lag;
      return {
        axis,
        positions: n,
        independentPositions: n / inflation,
        decorrelationDeg: apart && apart * stepDeg,
        independentByThreshold: apart ? Math.floor(n / apart) : 1,
        correlation: {
          lagDeg: [0, ...measured.map(({ lag }) => lag * stepDeg)],
          coefficient: [1, ...measured.map(({ value }) => value)],
        },
      };
    });
  }

  /**
   * Half the mean squared difference of two positions is 1 − ρ times this, its value far apart on every axis.
   * Differences need no mean, whose removal would bias a short series.
   */
  private plateau(): Float64Array {
    const counts = this.anglesDeg.map((angles) => angles.length);
    const far = [0.34, 0.42, 0.5].map((share) =>
      this.difference((place) => place.map((index, a) => (index + Math.round(share * counts[a])) % counts[a])),
    );
    const pairs = far.reduce((sum, part) => sum + part.pairs, 0);
    const positions = this.places.length;
    return far[0].sums.map((_, band) =>
      Math.max(positions / (positions - 1), far.reduce((sum, { sums }) => sum + sums[band], 0) / Math.max(1, pairs)),
    );
  }

  private lagsAlong(axis: number, plateau: Float64Array): Lag[] {
    const lags: Lag[] = [];
    for (let lag = 1; lag <= Math.min(MOST_LAGS, this.anglesDeg[axis].length / 2); lag++) {
      const { pairs, sums } = this.difference((place) => place.with(axis, place[axis] + lag));
      const correlation = sums.map((sum, band) => (pairs > 0 ? 1 - sum / pairs / plateau[band] : 0));
      lags.push({ pairs, correlation });
      if (lag >= FEWEST_LAGS && pairs > 0 && correlation.every((value) => value < FAINT)) break;
    }
    return lags;
  }

  /** Half the mean squared difference in each sub-band, summed over the positions that have such a partner. */
  private difference(partnerOf: (place: number[]) => number[]): { pairs: number; sums: Float64Array } {
    const sums = new Float64Array(this.bands);
    const length = this.signatures[0].length / this.bands;
    let pairs = 0;
    this.places.forEach((place, position) => {
      const partner = this.positionAt.get(partnerOf(place).join());
      if (partner === undefined || partner === position) return;
      const [a, b] = [this.signatures[position], this.signatures[partner]];
      for (let band = 0; band < this.bands; band++) {
        let sum = 0;
        for (let at = band * length; at < (band + 1) * length; at++) sum += (a[at] - b[at]) ** 2;
        sums[band] += sum / length;
      }
      pairs++;
    });
    return { pairs, sums };
  }
}

/** 0 from the first faint lag on, since a sum of scatter would only add to the estimate's own. */
function clearCorrelation(lags: Lag[], lag: number, band: number): number {
  const faded = lags.some(({ pairs, correlation }, at) => at <= lag && pairs > 0 && correlation[band] < FAINT);
  return faded ? 0 : lags[lag].correlation[band];
}

/** [3.23] falls to zero at 22 positions, so short series keep 1/e. */
function threshold(positions: number): number {
  return (positions < 50 ? 1 : 1 - 7.22 / positions ** 0.64) / Math.E;
}
