import { type ComplexArray, complexArray } from '../../math/complex.ts';
import { MOST_TERMS, PolynomialFit, type Weighted } from '../../math/polynomial.ts';
import { advance, dominantDelayS } from '../../math/rotation.ts';
import type { Steps } from '../../steps.ts';
import { type NoiseSpectrum, noiseDensity, noiseInTerms } from './noise-spectrum.ts';

/** Each way of cutting the band puts its joints elsewhere. */
const CUTS = [0.5, 0.382, 0.618];
/** What a term must earn, in its own noise variances. Mallows's 2 overfits when there are so many fits to choose from. */
const TERM_COST = 3;
/** What a cut must earn. */
const CUT_COST = 5;
/** Fits whose costs differ by less than this share the weight. */
const SOFTNESS = 1.5;
/**
 * A trace that had to be cut has more detail just below the noise, which no fit shows. Each cut adds this part of
 * the variance for it, up to a few.
 */
const HIDDEN_PER_CUT = 0.08;
const HIDDEN_CUTS = 4;
const SHORTEST_BLOCK = 6;
const NEGLIGIBLE = 1e-3;

/** The shortest lag at which the noise no longer passes for a delay. */
export function firstLagOf(spectrum: NoiseSpectrum): number {
  return Math.max(1, Math.round((3 * (noiseDensity(spectrum, spectrum.width.length >> 1) - 1)) / spectrum.pooled));
}

/** A run of points that is fitted by one polynomial or cut in two. The shortest may be left as they are instead. */
interface Block {
  first: number;
  end: number;
  /** The most terms that it is given, and where its values start in the smoother's `weights` and `noise`. */
  terms: number;
  slot: number;
  /** The weight of cutting it. */
  cutWeight: number;
  halves?: [Block, Block];
  /** The noise in all its points, and in one term of a smooth fit. */
  wholeNoise: number;
  density: number;
}

export interface Smoothed extends ComplexArray {
  /** Of the complex value. It includes the disagreement among the fits that the data allow. */
  variance: Float64Array;
  /** The fit's degrees of freedom, in complex numbers. */
  terms: number;
}

/**
 * Pools a trace over nearby frequencies, by as much as its own smoothness and noise allow there. It averages over
 * every way of halving the band into blocks and over each block's degree, weighting each by its estimated error, so
 * a resonance keeps its detail while the rest of the band is pooled widely. A trace that is too coarse to be
 * smooth comes back as it was.
 */
export class Smoother {
  private readonly trees: Block[];
  /** For each block's polynomials with 1, 2, … terms: their weight, and the noise in those terms. */
  private readonly weights: Float64Array;
  private readonly noise: Float64Array;
  private slots = 0;
  private readonly fit: PolynomialFit;
  private readonly trace: Weighted;
  private readonly partial: ComplexArray;
  /** Over the fits of one tree: the means of the departure from the data, and of its square plus the variance. */
  private readonly mean: ComplexArray;
  private readonly square: Float64Array;
  private readonly spread: Float64Array;
  /** Over the trees: the weighted square of that mean. */
  private readonly departure: Float64Array;
  private readonly out: Smoothed;
  private readonly firstLag: number;

  constructor(
    private readonly frequencyHz: Float64Array,
    private readonly spectrum: NoiseSpectrum,
  ) {
    const points = frequencyHz.length;
    this.trees = CUTS.map((cut) => this.blockOf(0, points, cut));
    [this.weights, this.noise] = [new Float64Array(this.slots), new Float64Array(this.slots)];
    for (const tree of this.trees) this.fillNoise(tree);
    this.fit = new PolynomialFit(points);
    this.trace = { x: frequencyHz, weight: new Float64Array(points), ...complexArray(points) };
    [this.partial, this.mean] = [complexArray(points), complexArray(points)];
    [this.square, this.spread, this.departure] = [0, 1, 2].map(() => new Float64Array(points));
    this.out = { ...complexArray(points), variance: new Float64Array(points), terms: 0 };
    this.firstLag = firstLagOf(spectrum);
  }

  /** The next call overwrites the result. */
  *smooth(values: ComplexArray, variance: Float64Array): Steps<Smoothed> {
    const { frequencyHz, trace, out, mean, square, departure } = this;
    const points = frequencyHz.length;
    for (let k = 0; k < points; k++) trace.weight[k] = 1 / variance[k];

    // A cable or a distant neighbour turns the phase, and polynomials follow what is left with fewer terms.
    const dominantS = dominantDelayS(values, frequencyHz, this.firstLag, trace);
    let [delayS, leastCost] = [0, Number.POSITIVE_INFINITY];
    for (const tried of [0, dominantS]) {
      advance(values, frequencyHz, tried, trace);
      const cost = this.weigh(this.trees[0]) + (tried === 0 ? 0 : CUT_COST * this.trees[0].density);
      if (cost < leastCost) [delayS, leastCost] = [tried, cost];
      yield;
    }
    advance(values, frequencyHz, delayS, trace);

    for (const array of [out.re, out.im, out.variance, departure]) array.fill(0);
    out.terms = 0;
    for (const tree of this.trees) {
      for (const array of [mean.re, mean.im, square]) array.fill(0);
      this.weigh(tree);
      out.terms += this.blend(tree, 1, 0) / this.trees.length;
      // A polynomial is least sure at its block's ends, where another tree has a middle.
      for (let k = 0; k < points; k++) {
        const weight = 1 / Math.max(square[k] - mean.re[k] ** 2 - mean.im[k] ** 2, 1e-6 * variance[k]);
        out.re[k] += weight * mean.re[k];
        out.im[k] += weight * mean.im[k];
        out.variance[k] += weight;
        departure[k] += weight * (mean.re[k] ** 2 + mean.im[k] ** 2);
      }
      yield;
    }
    for (let k = 0; k < points; k++) {
      const [re, im] = [out.re[k] / out.variance[k], out.im[k] / out.variance[k]];
      // A mean's squared error is the mean of its members', less their scatter about it.
      const members = this.trees.length / out.variance[k];
      const scatter = departure[k] / out.variance[k] - re * re - im * im;
      out.variance[k] = members - Math.max(0, Math.min(members / 2, scatter));
      out.re[k] = trace.re[k] + re;
      out.im[k] = trace.im[k] + im;
    }
    advance(out, frequencyHz, -delayS, out);
    return out;
  }

  private blockOf(first: number, end: number, cut: number): Block {
    const length = end - first;
    const middle = (first + end) >> 1;
    const terms = Math.max(0, Math.min(MOST_TERMS, length - 2));
    const block: Block = {
      first,
      end,
      terms,
      slot: this.slots,
      cutWeight: 1,
      wholeNoise: noiseInTerms(this.spectrum, middle, length, length),
      density: noiseDensity(this.spectrum, middle),
    };
    this.slots += terms;
    // Shorter blocks than this would have more terms than independent points.
    if (length >= 2 * Math.max(SHORTEST_BLOCK, (MOST_TERMS / 2) * (block.density / this.spectrum.pooled))) {
      const joint = first + Math.round(cut * length);
      block.halves = [this.blockOf(first, joint, cut), this.blockOf(joint, end, cut)];
    }
    return block;
  }

  private fillNoise({ first, end, terms, slot, halves }: Block): void {
    for (let term = 0; term < terms; term++) {
      this.noise[slot + term] = noiseInTerms(this.spectrum, (first + end) >> 1, end - first, term + 1);
    }
    for (const half of halves ?? []) this.fillNoise(half);
  }

  private viewsOf({ slot, terms }: Block): [weights: Float64Array, noise: Float64Array] {
    return [this.weights.subarray(slot, slot + terms), this.noise.subarray(slot, slot + terms)];
  }

  /** Sets the weights in and below a block, and returns its cost: the misfit plus the price of the terms. */
  private weigh(block: Block): number {
    const { fit } = this;
    const { halves, density } = block;
    const [weights, noise] = this.viewsOf(block);
    const cutCost = halves
      ? this.weigh(halves[0]) + this.weigh(halves[1]) + CUT_COST * density
      : TERM_COST * block.wholeNoise;
    fit.expand(this.trace, block.first, block.end, weights.length);
    let misfit = fit.total;
    let least = cutCost;
    weights.fill(Number.POSITIVE_INFINITY);
    for (let term = 0; term < fit.terms; term++) {
      misfit -= fit.coefficients.re[term] ** 2 + fit.coefficients.im[term] ** 2;
      // The unstirred echo can hide the slope that every antenna has, and leaving that out would be an unseen bias.
      if (term === 0 && fit.terms > 1 && this.spectrum.unstirred) continue;
      // A misfit lost in the rounding of the total proves nothing.
      weights[term] = misfit + 1e-13 * fit.total + TERM_COST * noise[term];
      least = Math.min(least, weights[term]);
    }
    const softness = SOFTNESS * density;
    block.cutWeight = Math.exp((least - cutCost) / softness);
    let sum = block.cutWeight;
    for (let term = 0; term < weights.length; term++)
      sum += weights[term] = Math.exp((least - weights[term]) / softness);
    for (let term = 0; term < weights.length; term++) weights[term] /= sum;
    block.cutWeight /= sum;
    return least - softness * Math.log(sum);
  }

  /** Adds `share` of the fits in and below a block to the means, and returns that share of their terms. */
  private blend(block: Block, share: number, cuts: number): number {
    const { first, end, cutWeight, halves, wholeNoise } = block;
    const [weights, noise] = this.viewsOf(block);
    const { fit, trace, partial, spread, mean, square } = this;
    const used = weights.findLastIndex((weight) => share * weight > NEGLIGIBLE) + 1;
    const cut = used === 0 || share * cutWeight > NEGLIGIBLE ? cutWeight : 0;
    let kept = cut;
    for (let term = 0; term < used; term++) kept += weights[term];
    const cutShare = used === 0 ? share : (share * cut) / kept;
    let terms = 0;
    for (let k = first; k < end && used > 0; k++) {
      partial.re[k] = -trace.re[k];
      partial.im[k] = -trace.im[k];
      spread[k] = 0;
    }
    if (used > 0) {
      const widening = 1 + HIDDEN_PER_CUT * Math.min(cuts, HIDDEN_CUTS);
      fit.expand(trace, first, end, used, (term, values, norm) => {
        const weight = (share * weights[term]) / kept;
        const re = fit.coefficients.re[term] / norm;
        const im = fit.coefficients.im[term] / norm;
        const variance = (widening * (noise[term] - (term > 0 ? noise[term - 1] : 0))) / (norm * norm);
        terms += weight * (term + 1);
        for (let k = first; k < end; k++) {
          partial.re[k] += re * values[k];
          partial.im[k] += im * values[k];
          spread[k] += variance * values[k] * values[k];
          mean.re[k] += weight * partial.re[k];
          mean.im[k] += weight * partial.im[k];
          square[k] += weight * (spread[k] + partial.re[k] * partial.re[k] + partial.im[k] * partial.im[k]);
        }
      });
    }
    if (cutShare === 0) return terms;
    if (halves) return terms + this.blend(halves[0], cutShare, cuts + 1) + this.blend(halves[1], cutShare, cuts + 1);
    for (let k = first; k < end; k++) square[k] += (cutShare * wholeNoise) / (end - first) / trace.weight[k];
    return terms + cutShare * (end - first);
  }
}
