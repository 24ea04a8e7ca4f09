import { REFERENCE_OHM } from '../../constants.ts';
import { type ComplexArray, complexArray } from '../../math/complex.ts';
import type { Observation } from '../../network/response.ts';
import type { Steps } from '../../steps.ts';

/**
 * Σ v·vᴴ and Σ v over the positions at each point, where v lists the voltages of every load state, at
 * [state · elements + i]. Any linear fit can be made from these, so nothing need be known of the array beforehand.
 */
export class VoltageGram {
  positions = 0;
  /** At each point, how many of the positions hold a reading. */
  readonly readings: Uint32Array;
  /** The length of v. */
  readonly size: number;
  /** At [point · size + state · elements + i]. */
  readonly sum: ComplexArray;
  /** The source's resistance, summed over positions and averaged over states. */
  readonly sourceOhmSum: Float64Array;
  /** Likewise |Z_T + 50|², to which noise in volts per incident volt is proportional once it is per ampere. */
  readonly noiseGainSum: Float64Array;
  /** Upper triangles by rows, real and imaginary parts in turn. */
  private readonly products: Float64Array;

  constructor(
    readonly points: number,
    readonly elements: number,
    readonly states: number,
  ) {
    this.size = elements * states;
    this.readings = new Uint32Array(points);
    this.sum = complexArray(points * this.size);
    this.sourceOhmSum = new Float64Array(points);
    this.noiseGainSum = new Float64Array(points);
    this.products = new Float64Array(points * this.size * (this.size + 1));
  }

  static bytes(points: number, elements: number, states: number): number {
    return 8 * points * elements * states * (elements * states + 3);
  }

  *add({ responses, leftOut = [] }: Observation): Steps<void> {
    const { points, elements, size, products, sum } = this;
    const { re, im } = complexArray(size);
    const pointsPerStep = Math.ceil(4e5 / (size * size + 50));
    for (let k = 0, at = 0; k < points; k++) {
      for (let state = 0, a = 0; state < this.states; state++) {
        const { transferOhm, sourceOhm } = responses[state];
        this.sourceOhmSum[k] += sourceOhm.re[k] / this.states;
        this.noiseGainSum[k] += ((sourceOhm.re[k] + REFERENCE_OHM) ** 2 + sourceOhm.im[k] ** 2) / this.states;
        for (let i = 0; i < elements; i++, a++) {
          sum.re[k * size + a] += re[a] = transferOhm.re[k * elements + i];
          sum.im[k * size + a] += im[a] = transferOhm.im[k * elements + i];
        }
      }
      this.readings[k]++;
      at = addOuterProduct(re, im, products, at);
      if ((k + 1) % pointsPerStep === 0) yield;
    }
    for (const k of leftOut) this.readings[k]--;
    this.positions++;
  }

  /** The mean |V|² per incident volt, in the load state where it is least: about |S|² from the source to an element. */
  transmission(): number {
    const { points, size, elements, products } = this;
    const powers = new Float64Array(this.states);
    for (let k = 0, at = 0; k < points; k++) {
      for (let a = 0; a < size; at += 2 * (size - a++)) {
        powers[Math.floor(a / elements)] += (4 * products[at]) / this.noiseGainSum[k] / (points * elements);
      }
    }
    return Math.min(...powers);
  }

  /** The full size × size matrix at one point. */
  matrixAt(point: number, out: ComplexArray): void {
    const { size, products } = this;
    for (let a = 0, at = point * size * (size + 1); a < size; a++) {
      for (let b = a; b < size; b++, at += 2) {
        out.re[a * size + b] = out.re[b * size + a] = products[at];
        out.im[b * size + a] = -products[at + 1];
        out.im[a * size + b] = products[at + 1];
      }
    }
  }
}

function addOuterProduct(re: Float64Array, im: Float64Array, products: Float64Array, start: number): number {
  let at = start;
  for (let a = 0; a < re.length; a++) {
    const ar = re[a];
    const ai = im[a];
    for (let b = a; b < re.length; b++) {
      products[at++] += ar * re[b] + ai * im[b];
      products[at++] += ai * re[b] - ar * im[b];
    }
  }
  return at;
}
