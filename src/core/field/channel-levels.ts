import { REFERENCE_OHM } from '../constants.ts';
import { type ComplexArray, complexArray } from '../math/complex.ts';
import { spreadIndices } from '../math/statistics.ts';
import type { Response } from '../network/response.ts';

const WATCHED_VALUES = 1024;
const FEWEST_WATCHED_POINTS = 64;
/** So many peaks this close to the highest of all are a ceiling. Powers, so it is half a percent in amplitude. */
const PEAKS_AT_CEILING = 12;
const CEILING_WIDTH = 0.01;
/** Two peaks count apart only with a fade to this between them, which a single steady wave never has. */
const FADE = 0.3;

/** The highest peaks of one quantity over frequency and position. */
class Ceiling {
  private highest = 0;
  /** Falling. Each position's own highest is left out: a smooth trace can repeat that without being clipped. */
  private readonly lesser = new Array<number>(PEAKS_AT_CEILING).fill(0);

  add(trace: Float64Array): void {
    let highest = 0;
    let peak = 0;
    for (let k = 0; k <= trace.length; k++) {
      const value = k < trace.length ? trace[k] : 0;
      if (value > peak) peak = value;
      if (value > FADE * peak) continue;
      const lesser = Math.min(peak, highest);
      if (lesser > this.lesser[PEAKS_AT_CEILING - 1]) this.keep(lesser);
      highest = Math.max(peak, highest);
      peak = 0;
    }
    this.highest = Math.max(this.highest, highest);
  }

  get reached(): boolean {
    return this.lesser[PEAKS_AT_CEILING - 1] > (1 - CEILING_WIDTH) * this.highest;
  }

  private keep(peak: number): void {
    const at = this.lesser.findIndex((known) => known < peak);
    if (at < 0) return;
    this.lesser.splice(at, 0, peak);
    this.lesser.pop();
  }
}

/** Running figures of each channel, from a few of the frequencies of every position. */
export class ChannelLevels {
  /** The least, over positions, of each channel's part in the power of all of them. */
  readonly leastShare: Float64Array;
  private readonly power: Float64Array;
  /** Σ z(f) · conj(z(f + Δf)). */
  private readonly neighbour: ComplexArray;
  private readonly watched: number[];
  /** An amplifier limits the magnitude, and a converter I and Q apart. */
  private readonly ceilings: { magnitude: Ceiling; component: Ceiling }[];
  private readonly scratch: { gain: ComplexArray; magnitude: Float64Array; component: Float64Array };

  constructor(
    private readonly points: number,
    private readonly elements: number,
  ) {
    this.watched = spreadIndices(points, Math.max(FEWEST_WATCHED_POINTS, Math.floor(WATCHED_VALUES / elements)));
    this.leastShare = new Float64Array(elements).fill(1);
    this.power = new Float64Array(elements);
    this.neighbour = complexArray(elements);
    this.ceilings = Array.from({ length: elements }, () => ({ magnitude: new Ceiling(), component: new Ceiling() }));
    const { length } = this.watched;
    this.scratch = {
      gain: complexArray(length),
      magnitude: new Float64Array(length),
      component: new Float64Array(length),
    };
  }

  add({ transferOhm, sourceOhm }: Response): void {
    // What the receiver read is the voltage per incident volt: the transfer impedance times 2 / (Z_T + 50).
    const { gain } = this.scratch;
    for (let at = 0; at < this.watched.length; at++) {
      const re = sourceOhm.re[this.watched[at]] + REFERENCE_OHM;
      const im = sourceOhm.im[this.watched[at]];
      gain.re[at] = (2 * re) / (re * re + im * im);
      gain.im[at] = (-2 * im) / (re * re + im * im);
    }
    const powers = this.power.map((_, i) => this.addChannel(transferOhm, i));
    const total = powers.reduce((sum, power) => sum + power);
    for (let i = 0; i < this.elements; i++) {
      this.leastShare[i] = Math.min(this.leastShare[i], total > 0 ? powers[i] / total : 0);
      this.power[i] += powers[i];
    }
  }

  private addChannel({ re, im }: ComplexArray, i: number): number {
    const { watched, elements, points } = this;
    const { gain, magnitude, component } = this.scratch;
    let power = 0;
    let neighbourRe = 0;
    let neighbourIm = 0;
    for (let at = 0; at < watched.length; at++) {
      const here = watched[at] * elements + i;
      const next = watched[at] + 1 < points ? here + elements : here;
      power += (re[here] ** 2 + im[here] ** 2 + re[next] ** 2 + im[next] ** 2) / 2;
      neighbourRe += re[here] * re[next] + im[here] * im[next];
      neighbourIm += im[here] * re[next] - re[here] * im[next];
      const inPhase = (re[here] * gain.re[at] - im[here] * gain.im[at]) ** 2;
      const quadrature = (re[here] * gain.im[at] + im[here] * gain.re[at]) ** 2;
      magnitude[at] = inPhase + quadrature;
      component[at] = Math.max(inPhase, quadrature);
    }
    this.neighbour.re[i] += neighbourRe;
    this.neighbour.im[i] += neighbourIm;
    this.ceilings[i].magnitude.add(magnitude);
    this.ceilings[i].component.add(component);
    return power;
  }

  clipped(i: number): boolean {
    return this.ceilings[i].magnitude.reached || this.ceilings[i].component.reached;
  }

  /** Each channel's part in the power of all of them. */
  shares(): Float64Array {
    const total = this.power.reduce((sum, power) => sum + power);
    return this.power.map((power) => (total > 0 ? power / total : 0));
  }

  /** Each channel's correlation from one frequency to the next: 0 for noise, 1 for a smooth trace. */
  smoothness(): Float64Array {
    return this.power.map((power, i) =>
      power > 0 ? Math.hypot(this.neighbour.re[i], this.neighbour.im[i]) / power : 0,
    );
  }
}
