import { chamberLaw } from '../field/law.ts';
import { kFactorOf } from '../field/stirring.ts';
import type { Parts } from '../math/moments.ts';
import { mean } from '../math/statistics.ts';
import type { Efficiency } from './figures.ts';
import type { ChamberSweeps, Gathered } from './passes.ts';

/** One sub-band, and how many independent values stand behind its means. */
export interface Stretch {
  points: [first: number, end: number];
  positions: number;
  makeUp: number;
  frequencies: number;
}

const IDEAL_BACKSCATTER = 2;

/** The figures that come from mean powers in one sub-band. One that cannot be had is NaN or undefined. */
export class StirredPowers {
  private readonly elements: number;
  /** Gives back the share of the stirred power that went into the mean. */
  private readonly unbias: number;
  /** The root of a mean of few powers is low by this factor. */
  private readonly rootBias: number;
  /** The relative scatter of one mean power. */
  private readonly scatter: number;

  constructor(
    private readonly sweeps: ChamberSweeps,
    private readonly gathered: Gathered,
    private readonly stretch: Stretch,
  ) {
    const freedom = Math.max(1, stretch.positions - 1);
    this.elements = sweeps.elementNames.length;
    this.unbias = stretch.makeUp / (1 - 1 / sweeps.poses.length);
    this.rootBias = 1 - 1 / (8 * freedom);
    this.scatter = 1 / Math.sqrt(freedom * stretch.frequencies);
  }

  kFactor(): number | undefined {
    if (this.elements === 0) return undefined;
    const { field } = this.gathered;
    const ratio =
      this.overElements((at) => unstirredPower(field, at)) / this.overElements((at) => field.stirredPower[at]);
    return kFactorOf(ratio, this.sweeps.poses.length, this.stretch.makeUp);
  }

  /** [3.32], between the source and each element. */
  backscatter(): { value: number; sigma: number } | undefined {
    const { driven, source, field } = this.gathered;
    if (!driven) return undefined;
    const reflected = this.overElements((at, k) =>
      Math.sqrt(driven.reflection.stirredPower[at] * source.stirredPower[k]),
    );
    const value = reflected / this.rootBias ** 2 / this.overElements((at) => field.stirredPower[at]);
    return { value, sigma: IDEAL_BACKSCATTER * this.scatter * Math.sqrt(0.25 + 1.25 / this.elements) };
  }

  /** [3.20]. A lone antenna's reflection stands in for S21, at half its power. */
  qFrequency(volumeM3: number): number | undefined {
    const { field } = this.gathered;
    const { frequencyHz } = this.sweeps;
    // The law is linear in τ = Q/ω, so this is the power that a Q of 1 would give.
    const perQ = (f: number) => chamberLaw(f, 1 / (2 * Math.PI * f), volumeM3) / 4;
    const q = (at: number, k: number) => (this.unbias * field.stirredPower[at]) / perQ(frequencyHz[k]);
    if (this.elements === 0) return this.over((k) => q(k, k)) / IDEAL_BACKSCATTER;
    return this.sweeps.matched ? this.overElements(q) : undefined;
  }

  /** For each element and then the source, with no reference antenna [3.34–3.36]. `decaySigma` is relative. */
  efficiencies(volumeM3: number, decayTimeS: Float64Array, decaySigma: number): Efficiency[] {
    const { frequencyHz, matched } = this.sweeps;
    const { driven, source, field } = this.gathered;
    const n = this.elements;
    // This turns a stirred power into the product of two total efficiencies.
    const scale = (k: number) => (4 * this.unbias) / chamberLaw(frequencyHz[k], decayTimeS[k], volumeM3);
    const backscatter = this.backscatter()?.value ?? IDEAL_BACKSCATTER;
    const sourceTotal = this.over((k) => Math.sqrt((source.stirredPower[k] * scale(k)) / backscatter)) / this.rootBias;
    const sourceRadiation = sourceTotal / this.over((k) => accepted(source, k));
    // The source's efficiency is the root of a mean power; an element's is a whole one, over the source's.
    const withSigma = (total: number, radiation: number, scatter: number) => ({
      total,
      radiation,
      radiationSigma: radiation * Math.hypot(scatter * this.scatter, decaySigma / 2),
    });

    const elements = this.sweeps.elementNames.map((_, i): Efficiency => {
      const total = this.over((k) => field.stirredPower[k * n + i] * scale(k)) / sourceTotal;
      if (!driven) return matched ? { total } : {};
      // Where a port takes in no power its efficiency cannot be seen, so each frequency counts by what both take in.
      const weight = (k: number) => accepted(driven.reflection, k * n + i) * accepted(source, k);
      const product = this.over((k) => weight(k) * driven.impedancePower[k * n + i] * scale(k)) / this.over(weight);
      const ownTotal = this.over((k) =>
        Math.sqrt((driven.reflection.stirredPower[k * n + i] * scale(k)) / backscatter),
      );
      return withSigma(ownTotal / this.rootBias, product / sourceRadiation, 1);
    });
    return [...elements, withSigma(sourceTotal, sourceRadiation, 0.6)];
  }

  private over(value: (point: number) => number): number {
    const [first, end] = this.stretch.points;
    let sum = 0;
    for (let k = first; k < end; k++) sum += value(k);
    return sum / (end - first);
  }

  private overElements(value: (at: number, point: number) => number): number {
    return mean(this.sweeps.elementNames.map((_, i) => this.over((k) => value(k * this.elements + i, k))));
  }
}

const unstirredPower = ({ unstirred }: Parts, at: number) => unstirred.re[at] ** 2 + unstirred.im[at] ** 2;
const accepted = (reflection: Parts, at: number) => Math.max(0, 1 - unstirredPower(reflection, at));
