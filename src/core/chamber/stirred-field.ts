import type { ComplexArray } from '../math/complex.ts';
import type { Parts } from '../math/moments.ts';
import { AmplitudeHistogram } from './rayleigh.ts';

/** Looks at each position's stirred field, scaled to unit power at every frequency, in each sub-band. */
export class StirredField {
  readonly histograms: AmplitudeHistogram[];
  /** Sums of each value times the conjugate of its neighbour in frequency, and of their powers. */
  private readonly neighbours: { re: number; im: number; power: number }[];

  constructor(
    private readonly parts: Parts,
    private readonly channels: number,
    /** Points, as [first, end). */
    private readonly bands: [number, number][],
  ) {
    this.histograms = bands.map(() => new AmplitudeHistogram());
    this.neighbours = bands.map(() => ({ re: 0, im: 0, power: 0 }));
  }

  add(traces: ComplexArray): void {
    const { unstirred, stirredPower } = this.parts;
    const unit = (half: 're' | 'im') =>
      stirredPower.map((power, at) => (power > 0 ? (traces[half][at] - unstirred[half][at]) / Math.sqrt(power) : 0));
    const [re, im] = [unit('re'), unit('im')];
    this.bands.forEach(([first, end], band) => {
      const sums = this.neighbours[band];
      for (let at = first * this.channels; at < end * this.channels; at++) {
        const power = re[at] ** 2 + im[at] ** 2;
        if (stirredPower[at] > 0) this.histograms[band].add(Math.sqrt(power));
        const next = at + this.channels;
        if (next >= re.length) continue;
        sums.re += re[at] * re[next] + im[at] * im[next];
        sums.im += im[at] * re[next] - re[at] * im[next];
        sums.power += power;
      }
    });
  }

  /** The receiver's noise, unlike the field, has nothing in common with the next frequency. */
  noiseShare(band: number, decayTimeS: number, stepHz: number): number {
    const { re, im, power } = this.neighbours[band];
    return power > 0 ? 1 - (Math.hypot(re, im) / power) * Math.hypot(1, 2 * Math.PI * decayTimeS * stepHz) : 0;
  }
}
