import { complexArray } from '../../math/complex.ts';
import { inverseDft, nextPowerOfTwo } from '../../math/fourier.ts';
import { uniformStepHz } from '../../math/grid.ts';
import { evenRuns, mean, median, movingMean, SIGNIFICANT_SIGMAS, spreadIndices } from '../../math/statistics.ts';
import type { Steps } from '../../steps.ts';
import { somePairs } from './noise-level.ts';
import { type NoiseSpectrum, RESOLVED_WIDTH } from './noise-spectrum.ts';
import type { NoisyTrace, RawScattering } from './raw.ts';
import { type Smoothed, Smoother } from './smoother.ts';

/** The delays at which the floor is read, in decay times: each zone runs from one to the next. */
const ZONES = [0.2, 0.4, 0.8, 1.6];
/** On a grid too coarse for the decay time, this part of the delays that it sees stands for one. */
const LONGEST_DECAY = 0.4;
/** The unstirred echo decays with one of these parts of the decay time. */
const DECAYS = [1, 0.7, 0.5, 0.35, 0.25, 0.18];
/** Where the band is too narrow to show which. */
const USUAL_DECAY = 0.35;
/** Nearer to zero delay than this, a window lets the array's own response through. */
const FIRST_BIN = 5;
const MOST_PARTS = 8;
const MOST_TRACES = 12;
/** A floor counts above this many times the noise's. The stirred echo's own mean can reach that: one side, and half as long. */
const LEAST_EXCESS = 4;
/** An entry with fewer values than this in the first zone takes its kind's floor, unless its own is far above that. */
const FEWEST_OWN = 24;
const FAR_ABOVE = 4;
/** The echo's level follows the noise's, averaged over this part of the band to either side. */
const LEVEL_REACH = 1 / 16;

/**
 * The part of the walls' echo that no position changes is in every equation alike, so no residual shows it. It does
 * show over frequency, as a floor at positive delays that decays faster than the field. It is read past the array's
 * own response, by a median, and carried back to zero delay.
 */
export class UnstirredEcho {
  /** Its correlation summed over all lags, in points of the sweep. */
  private width = 0;
  private readonly parts: [number, number][];
  /** In units of the delays that the trace's grid sees. */
  private readonly decay: number;
  /** Its own decay time, likewise. */
  private own = 0;
  /** The echo has wrapped round the grid's delays, and lies evenly. Only the furthest are then clear of the array's response. */
  private readonly coarse: boolean;
  /** By the echo's power over the noise's, in steps of a factor of two. */
  private readonly smoothers = new Map<number, Smoother>();
  private ofKind = { self: 0, mutual: 0 };

  /** `mostPower` is the whole echo's, in S. What exceeds it is the array's own ringing. */
  constructor(
    private readonly raw: RawScattering,
    private readonly spectrum: NoiseSpectrum,
    smoother: Smoother,
    private readonly mostPower: number,
  ) {
    this.smoothers.set(0, smoother);
    const points = raw.frequencyHz.length;
    // The noise is an echo times two fields, and so has the width 1 / (4 τ Δf).
    this.decay = Math.min(LONGEST_DECAY, spectrum.pooled / (4 * median(spectrum.width)));
    this.coarse = median(spectrum.width) < RESOLVED_WIDTH / 2;
    const even = spectrum.pooled > 1 || uniformStepHz(raw.frequencyHz) !== undefined;
    const fitting = (points * ZONES[0] * this.decay) / FIRST_BIN;
    // The second zone, at least, must lie clear of zero delay.
    this.parts =
      even && (fitting * ZONES[2]) / ZONES[0] > 1
        ? evenRuns(points, Math.max(1, Math.min(MOST_PARTS, Math.floor(fitting))))
        : [];
  }

  /** Finds how fast it decays, from the self terms, where it is strongest. */
  *measure(): Steps<void> {
    const { raw, spectrum } = this;
    if (this.parts.length === 0) return;
    const selves = spreadIndices(raw.elements, MOST_TRACES);
    const self = yield* this.cellsOfAll(selves.map((i) => [i, i]));
    this.own = this.coarse ? 1 : USUAL_DECAY * this.decay;
    if (this.powerIn(self) === 0) return;
    if (self.filter(({ zone }) => zone === 0).length >= FEWEST_OWN) {
      const zones = ZONES.map((_, zone) => self.filter((cell) => cell.zone === zone)).filter(
        ({ length }) => length > 0,
      );
      const misfits = DECAYS.map((share) => {
        this.own = share * this.decay;
        const power = this.powerIn(self);
        return mean(zones.map((cells) => Math.log(this.floorOver(cells, power)) ** 2));
      });
      this.own = DECAYS[misfits.indexOf(Math.min(...misfits))] * this.decay;
    }
    const mutual = yield* this.cellsOfAll(somePairs(raw.elements, 2 * MOST_TRACES).filter(([i, j]) => i !== j));
    const ofKind = { self: this.powerIn(self), mutual: this.powerIn(mutual) };
    if (!(mean(selves.map((i) => mean(raw.directed(i, i).variance))) * ofKind.self < this.mostPower)) return;
    // A grid too coarse for the chamber may be so for the antennas too, which rings in the self terms alone.
    if (this.decay === LONGEST_DECAY && ofKind.mutual === 0) return;
    [this.width, this.ofKind] = [spectrum.pooled / (2 * this.own), ofKind];
  }

  get found(): boolean {
    return this.width > 0;
  }

  /** Smooths an entry with the echo as part of its noise. */
  *smooth(trace: NoisyTrace, isSelf: boolean): Steps<Smoothed> {
    const { raw, spectrum, width, smoothers } = this;
    const excess = this.excessIn(trace, isSelf);
    const echo = excess > 0 ? movingMean(trace.variance, LEVEL_REACH * trace.variance.length) : trace.variance;
    const withEcho = (variance: Float64Array) => variance.map((own, k) => own + excess * echo[k]);
    const step = excess > 0 && !this.coarse ? 2 ** Math.round(Math.log2(excess)) : 0;
    const smoother =
      smoothers.get(step) ??
      new Smoother(raw.frequencyHz, { ...spectrum, unstirred: { share: step / (1 + step), width } });
    smoothers.set(step, smoother);
    if (!this.coarse) return yield* smoother.smooth(trace, withEcho(trace.variance));
    // There it may as well be the array's own response, wrapped round. So it stays in, and only widens the error bars.
    const smooth = yield* smoother.smooth(trace, trace.variance);
    return { ...smooth, variance: withEcho(smooth.variance) };
  }

  /** Its power in one entry, over that entry's noise. */
  private excessIn(trace: NoisyTrace, isSelf: boolean): number {
    if (!this.found) return 0;
    if (this.coarse) return Math.min(this.ofKind.self, this.ofKind.mutual);
    const cells = this.cellsOf(trace);
    const [own, ofKind] = [this.powerIn(cells), this.ofKind[isSelf ? 'self' : 'mutual']];
    const enough = cells.filter(({ zone }) => zone === 0).length >= FEWEST_OWN;
    return Math.min(enough || own > FAR_ABOVE * ofKind ? own : ofKind, this.mostPower / mean(trace.variance));
  }

  /** Of a unit of power, at a delay. It repeats with the grid. */
  private density(delay: number): number {
    return Math.exp(-delay / this.own) / (this.own * (1 - Math.exp(-1 / this.own)));
  }

  /** The cells' floor, over what noise and an echo of this power give. An exponential's median is ln 2 of its mean. */
  private floorOver(cells: Cell[], power: number): number {
    return median(cells.map((cell) => cell.power / (cell.noise + power * this.density(cell.delay)))) / Math.LN2;
  }

  /** The power that explains the floor in the first zone that has any cells; nil where noise does. */
  private powerIn(all: Cell[]): number {
    const first = all.reduce((least, { zone }) => Math.min(least, zone), ZONES.length);
    const cells = all.filter(({ zone }) => zone === first);
    if (!(this.floorOver(cells, 0) > LEAST_EXCESS + SIGNIFICANT_SIGMAS / Math.sqrt(cells.length))) return 0;
    let power = median(cells.map((cell) => cell.power / this.density(cell.delay))) / Math.LN2;
    for (let round = 0; round < 4; round++) power *= this.floorOver(cells, power);
    return power;
  }

  private *cellsOfAll(pairs: number[][]): Steps<Cell[]> {
    const cells: Cell[][] = [];
    for (const [i, j] of pairs) {
      cells.push(this.cellsOf(this.raw.reciprocal(i, j)));
      yield;
    }
    return cells.flat();
  }

  /** The trace's power by delay and part of the band, over its variance. */
  private cellsOf({ re, im, variance }: NoisyTrace): Cell[] {
    const { spectrum, decay } = this;
    return this.parts.flatMap(([first, end]) => {
      const frame = complexArray(nextPowerOfTwo(end - first));
      const centre = [mean(re, first, end), mean(im, first, end)];
      let noise = 0;
      for (let k = first; k < end; k++) {
        const window = Math.sin((Math.PI * (k - first + 0.5)) / (end - first)) ** 3;
        frame.re[k - first] = window * (re[k] - centre[0]);
        frame.im[k - first] = window * (im[k] - centre[1]);
        noise += window * window * variance[k];
      }
      const { length } = frame.re;
      inverseDft(frame, frame);
      const share = mean(spectrum.share, first, end);
      const width = Math.max(0.05, mean(spectrum.width, first, end) / spectrum.pooled);
      const cells: Cell[] = [];
      for (let bin = Math.ceil((FIRST_BIN * length) / (end - first)); bin < length; bin++) {
        const delay = bin / length;
        const zone = ZONES.findLastIndex((from) => delay >= from * decay);
        if (zone < (this.coarse ? ZONES.length - 2 : 0) || zone === ZONES.length - 1) continue;
        const echo =
          (width * (Math.exp(-2 * width * delay) + Math.exp(-2 * width * (1 - delay)))) / (1 - Math.exp(-2 * width));
        cells.push({
          zone,
          delay,
          noise: 1 - share + share * echo,
          power: (length ** 2 * (frame.re[bin] ** 2 + frame.im[bin] ** 2)) / noise,
        });
      }
      return cells;
    });
  }
}

interface Cell {
  zone: number;
  delay: number;
  power: number;
  /** What the trace's noise alone would give. */
  noise: number;
}
