import { REFERENCE_OHM } from '../../constants.ts';
import { type ComplexArray, clear, complexArray, scaleInPlace } from '../../math/complex.ts';
import { solveInPlace } from '../../math/linear.ts';
import { multiplyAdjoint, realTrace } from '../../math/matrix.ts';
import { converter, S_TO_Z } from '../../network/network.ts';
import type { Regression } from './regression.ts';
import { addMoment, type Form } from './waves.ts';

/**
 * The bias is of second order in the echo, so it is small beside one position's echo. More than this part of that
 * is a noisy S passing near a pole of T or Z.
 */
const LARGEST = 0.3;

/**
 * In a chamber each pose's S is the array's plus D, the walls' echo, which averages to nothing. But the echo also
 * changes the waves that the loads send back, by δa = T·D·(a − a₀) with T = Γ(1 − SΓ)⁻¹, where a₀ is what would
 * keep the array from radiating. So the residual D·x is correlated with x, and least squares is off by
 * Σ over states of c·P·Tᴴ (Σ x·xᴴ)⁻¹. P is the residual's covariance, and c is the overlap of a − a₀ with that
 * state's share of x, measured by radiated power.
 */
export class BackscatterBias {
  /** Of the last `estimate`, n × n. */
  readonly bias: ComplexArray;
  /** Σ aᴴ·Δa − bᴴ·Δb for each state, where Δ is from the mean over states: the overlap if the array has no loss. */
  private readonly overlap: ComplexArray;
  /** Σ v̄ᴴ·Δi and Σ ī·Δiᴴ for each state, with currents times 50 Ω, which give the overlap that loss adds. */
  private readonly voltageOverlap: ComplexArray;
  private readonly currents: ComplexArray[];
  private readonly meanCurrent: Form;
  private readonly deviation: Form;
  private readonly system: ComplexArray;
  private readonly solution: ComplexArray;
  private readonly sum: ComplexArray;
  private readonly z: ComplexArray;
  private readonly toImpedance: (s: ComplexArray) => boolean;
  private noiseVariance = 0;

  constructor(private readonly regression: Regression) {
    const { elements: n, states, size } = regression.gram;
    [this.bias, this.system, this.solution, this.sum, this.z] = Array.from({ length: 5 }, () => complexArray(n * n));
    this.toImpedance = converter(n, S_TO_Z);
    this.currents = Array.from({ length: states }, () => complexArray(n * n));
    [this.overlap, this.voltageOverlap] = [complexArray(states), complexArray(states)];
    [this.meanCurrent, this.deviation] = [complexArray(size), complexArray(size)];
  }

  /** Loads the regression with the points [first, end), and gathers what `estimate` needs of them. */
  load(first: number, end: number, noiseVariance: number): void {
    this.noiseVariance = noiseVariance;
    clear(this.overlap, this.voltageOverlap, ...this.currents);
    this.regression.load(first, end, this.gather);
  }

  /** After the regression is solved. The echo is what noise leaves of its residual: about `share` of it. */
  estimate(share: number, efficiency: number): boolean {
    const { n, s, residual, unitResidual, freedom, inverse, waves, gram } = this.regression;
    const { system, solution, sum, overlap, bias, z } = this;
    const power = Math.max(
      overlap.re.reduce((total, value) => total + value),
      2 * realTrace(residual, n),
    );
    z.re.set(s.re);
    z.im.set(s.im);
    const loss = efficiency < 1 && this.toImpedance(z) ? (1 / efficiency - 1) / 2 : 0;
    clear(sum);
    for (let state = 0; state < gram.states; state++) {
      const { incident: a, leaving: b } = waves;
      const from = state * n;
      let sent = 0;
      for (let i = from; i < from + n; i++) sent += a.re[i] ** 2 + a.im[i] ** 2;
      if (sent < 1e-12) continue;

      // The open-circuit voltage is e = v̄ − Z·ī, and loss adds (1/η − 1)·eᴴ·Δi / 2.
      let re = this.voltageOverlap.re[state];
      let im = this.voltageOverlap.im[state];
      const currents = this.currents[state];
      for (let i = 0; loss > 0 && i < n; i++) {
        for (let j = 0; j < n; j++) {
          re -= (z.re[i * n + j] * currents.re[j * n + i] - z.im[i * n + j] * currents.im[j * n + i]) / REFERENCE_OHM;
          im += (z.re[i * n + j] * currents.im[j * n + i] + z.im[i * n + j] * currents.re[j * n + i]) / REFERENCE_OHM;
        }
      }
      const cRe = (overlap.re[state] + loss * re) / power;
      const cIm = (overlap.im[state] + loss * im) / power;

      // T = α (β − S·α)⁻¹, where α = a / V and β = b / V.
      for (let at = 0; at < n * n; at++) {
        const j = from + (at % n);
        system.re[at] = s.im[at] * a.im[j] - s.re[at] * a.re[j];
        system.im[at] = -s.re[at] * a.im[j] - s.im[at] * a.re[j];
      }
      for (let i = 0; i < n; i++) {
        system.re[i * n + i] += b.re[from + i];
        system.im[i * n + i] += b.im[from + i];
      }
      for (let at = 0; at < n * n; at++) {
        solution.re[at] = residual.re[at] - freedom * this.noiseVariance * unitResidual.re[at];
        solution.im[at] = residual.im[at] - freedom * this.noiseVariance * unitResidual.im[at];
      }
      if (!solveInPlace(system, solution, n, n)) return false;
      for (let i = 0; i < n; i++) {
        const factorRe = cRe * a.re[from + i] + cIm * a.im[from + i];
        const factorIm = cIm * a.re[from + i] - cRe * a.im[from + i];
        for (let j = 0, at = i * n; j < n; j++, at++) {
          sum.re[j * n + i] += factorRe * solution.re[at] + factorIm * solution.im[at];
          sum.im[j * n + i] += factorIm * solution.re[at] - factorRe * solution.im[at];
        }
      }
    }
    multiplyAdjoint(sum, inverse, n, bias);
    let squares = 0;
    for (let at = 0; at < n * n; at++) squares += bias.re[at] ** 2 + bias.im[at] ** 2;
    const allowed = LARGEST * Math.sqrt((share * realTrace(residual, n) * realTrace(inverse, n)) / squares);
    if (allowed < 1) scaleInPlace(bias, allowed);
    return true;
  }

  private readonly gather = (voltages: ComplexArray): void => {
    const { elements: n, states, size, positions } = this.regression.gram;
    for (let at = 0; at < size * size; at += size + 1) voltages.re[at] -= positions * this.noiseVariance;
    const { incident: a, leaving: b } = this.regression.waves;
    const { meanCurrent, deviation, overlap, voltageOverlap } = this;
    for (let state = 0; state < states; state++) {
      for (let at = 0; at < size; at++) {
        const weight = (Math.floor(at / n) === state ? 1 : 0) - 1 / states;
        meanCurrent.re[at] = (a.re[at] - b.re[at]) / states;
        meanCurrent.im[at] = (a.im[at] - b.im[at]) / states;
        deviation.re[at] = weight * (a.re[at] - b.re[at]);
        deviation.im[at] = weight * (a.im[at] - b.im[at]);

        const own = state * n + (at % n);
        const re = a.re[at] * a.re[own] + a.im[at] * a.im[own] - b.re[at] * b.re[own] - b.im[at] * b.im[own];
        const im = a.im[at] * a.re[own] - a.re[at] * a.im[own] - b.im[at] * b.re[own] + b.re[at] * b.im[own];
        overlap.re[state] += weight * (re * voltages.re[at * size + own] - im * voltages.im[at * size + own]);
        overlap.im[state] += weight * (re * voltages.im[at * size + own] + im * voltages.re[at * size + own]);
        for (let from = at * size + (at % n); from < (at + 1) * size; from += n) {
          voltageOverlap.re[state] +=
            (deviation.re[at] * voltages.re[from] - deviation.im[at] * voltages.im[from]) / states;
          voltageOverlap.im[state] +=
            (deviation.re[at] * voltages.im[from] + deviation.im[at] * voltages.re[from]) / states;
        }
      }
      addMoment(voltages, meanCurrent, deviation, n, this.currents[state]);
    }
  };
}
