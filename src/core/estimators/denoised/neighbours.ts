import { stretch } from '../../math/grid.ts';
import { mean, meanSquare, triangularMean } from '../../math/statistics.ts';
import type { Products } from '../correlation/products.ts';
import { Correlation } from '../correlation/sums.ts';
import type { Control } from './denoiser.ts';

/** What was fitted to one element's self term. Each array holds a curve for either of the two mixtures. */
interface ControlFit {
  /** The mixture's correlation over the plain one. */
  ratios: Float64Array[];
  /** How much of the plain correlation's noise goes with what the mixture has beyond that. */
  weights: Float64Array[];
  left: number;
}

/** The weights are fitted at delays up to this many decay times, where an array's response lies. */
const FITTED_DECAY_TIMES = 0.3;
/** A triangle that reaches 1/1.5 of those samples' spacing passes their highest bin at about two thirds. */
const SMOOTHING_CUT = 1.5;
const SAMPLES_PER_PART = 120;
const MOST_PARTS = 8;
const FEWEST_SAMPLES = 40;
/** A control that cancels less of the noise's power than this is not used. */
const LEAST_CANCELLED = 0.1;

/**
 * Cancels noise with the products of neighbouring frequencies.
 *
 * A plain mean is ruled by the strong early echoes, though the late ones sample the field as well. Adding z(f + Δf)
 * to z(f) weights the echoes differently by delay, and gives the same R_ij times a smooth factor, with other noise.
 * So the difference of the two holds noise alone. How much of it to subtract is found by least squares on the self
 * terms, which allows for the chamber's own profile and for the receiver's noise.
 */
export class NeighbourControls {
  private readonly fits: ControlFit[] = [];
  private readonly parts: number;
  private readonly samples: number;
  /** These three are without the scale, which is not smooth. */
  private readonly plain: Correlation;
  private readonly mixtures: Correlation[];
  private readonly gain: Float64Array;

  constructor({ products, elements, meanShare, gain }: Correlation, neighbours: Products[], decayBins: number) {
    const unscaled = gain.map(() => 1);
    [this.plain, ...this.mixtures] = [products, ...neighbours].map(
      (sums) => new Correlation(sums, elements, meanShare, unscaled),
    );
    this.gain = gain;
    this.samples = Math.min(gain.length, Math.round(FITTED_DECAY_TIMES * decayBins));
    this.parts = Math.max(1, Math.min(MOST_PARTS, this.samples / SAMPLES_PER_PART));
  }

  /** `pilot` is a first estimate of element i's self term, and `noise` the relative noise that it left. */
  fit(i: number, pilot: Float64Array, noise: Float64Array): void {
    const points = pilot.length;
    const broad = (values: Float64Array) => triangularMean(values, (2 * values.length) / this.parts);
    // Smoothing keeps the short delays, which a few points then describe.
    const reach = points / this.samples / SMOOTHING_CUT;
    const short = (values: Float64Array) => stretch(triangularMean(values, reach), Math.min(points, 2 * this.samples));
    const product = (a: Float64Array, b: Float64Array) => broad(a.map((value, k) => value * b[k]));

    const read = this.read(i, i, pilot);
    const [y, level, ...mixed] = [noise, read.level, ...read.mixed].map(short);
    const usual = broad(level);
    const ratios = mixed.map((values) => broad(values).map((value, k) => value / usual[k]));
    const [a, b] = mixed.map((values, m) => values.map((value, k) => value - ratios[m][k] * level[k]));
    const [aa, bb, ab, ay, by] = [product(a, a), product(b, b), product(a, b), product(a, y), product(b, y)];
    const solve = (own: Float64Array, other: Float64Array, otherPower: Float64Array) =>
      own.map((value, k) => (otherPower[k] * value - ab[k] * other[k]) / (aa[k] * bb[k] - ab[k] ** 2));
    const weights = [solve(ay, by, bb), solve(by, ay, aa)];
    const residual = y.map((value, k) => value - weights[0][k] * a[k] - weights[1][k] * b[k]);
    // A fit flatters itself by its number of parameters, and does as much worse on other data.
    const left = (meanSquare(residual) / meanSquare(y)) * (1 + (2 * this.parts) / this.samples);
    const onPoints = (curves: Float64Array[]) => curves.map((curve) => stretch(curve, points));
    this.fits[i] = {
      ratios: onPoints(ratios),
      weights: onPoints(weights),
      left: this.samples < FEWEST_SAMPLES ? 1 : left,
    };
  }

  /** For R_ij over `envelope`, once both elements are fitted. Undefined where it would not help. */
  control(i: number, j: number, envelope: Float64Array): Control | undefined {
    const [first, second] = [this.fits[i], this.fits[j]];
    if (!(1 - Math.max(first.left, second.left) > LEAST_CANCELLED)) return undefined;
    const { level, mixed } = this.read(i, j, envelope);
    const values = new Float64Array(envelope.length);
    for (let m = 0; m < mixed.length; m++) {
      for (let k = 0; k < values.length; k++) {
        const ratio = (first.ratios[m][k] + second.ratios[m][k]) / 2;
        values[k] += ((first.weights[m][k] + second.weights[m][k]) / 2) * (mixed[m][k] - ratio * level[k]);
      }
    }
    return { values, left: mean([first.left, second.left]), blindBins: i === j ? this.parts : 0 };
  }

  /** The mixtures lie between the points, and are brought back onto them; the plain term is averaged alike. */
  private read(i: number, j: number, envelope: Float64Array) {
    const last = envelope.length - 1;
    const plain = this.plain.real(i, j);
    const [first, second] = this.mixtures.map((mixture) => mixture.real(i, j));
    const [level, ...mixed] = [0, 1, 2].map(() => new Float64Array(envelope.length));
    for (let k = 0; k <= last; k++) {
      const below = Math.max(0, k - 1);
      const above = Math.min(last - 1, k);
      const factor = this.gain[k] / (2 * envelope[k]);
      level[k] = (factor * (plain[below] + plain[below + 1] + plain[above] + plain[above + 1])) / 2;
      mixed[0][k] = factor * (first[below] + first[above]);
      mixed[1][k] = factor * (second[below] + second[above]);
    }
    return { level, mixed };
  }
}
