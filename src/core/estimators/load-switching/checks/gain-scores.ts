import { REFERENCE_OHM } from '../../../constants.ts';
import { type Complex, type ComplexArray, complex, complexArray } from '../../../math/complex.ts';
import { mean } from '../../../math/statistics.ts';
import type { Cell, Lot } from './cell.ts';

/** A sweep that is off by more than this is no jitter, and its position is rejected. */
const LARGEST_FACTOR = 0.3;
/** With few positions S takes up most of some patterns of factors, which plain steps would take long to get back. */
const MOMENTUM = 0.45;
/** A reading whose misfit is this part of the signal was hit or disturbed, and says nothing of the gains. */
const GROSS_MISFIT = 0.5;
/** Of the amplitude, at a channel's mean power. The fit takes most of it for S, so the true loss is several times this. */
const LEAST_COMPRESSION = 0.001;
const COMPRESSION_SIGMAS = { noise: 7, scatter: 2 };

/** Least squares for one number: Σ conj(g)·r and Σ |g|², where g is what that number does to the residual r. */
interface Score extends ComplexArray {
  norm: Float64Array;
}
const scoreOf = (length: number): Score => ({ ...complexArray(length), norm: new Float64Array(length) });

/**
 * How much of the residual a gain on one voltage explains: a constant one for each sweep, or one that falls with the
 * reading's power. A gain φ on element i in one state adds φ·V·(y's form·eᵢ − x's form·S·eᵢ) to the residual.
 */
export class GainScores {
  /** For either half of the band, at [(position · states + state) · sweeps + sweep]. */
  private readonly halves: [Score, Score];
  /** At [position · elements + i]. */
  private readonly compression: Score;
  private readonly power: Float64Array;
  private readonly states: number;
  private cells = 0;
  private cellElements = 1;

  constructor(
    private readonly lot: Lot,
    /** In each state: one for all the elements, or one for each. */
    private readonly sweeps: number,
  ) {
    const { positions, waves } = lot;
    this.states = positions[0].length;
    this.halves = [scoreOf(positions.length * this.states * sweeps), scoreOf(positions.length * this.states * sweeps)];
    this.compression = scoreOf(positions.length * waves.elements);
    this.power = new Float64Array(waves.elements);
  }

  add(cell: Cell, half: number): void {
    const { lot, states, sweeps, compression } = this;
    const { n, from, s, voltages, residual, readings } = cell;
    const { waves, positions } = lot;
    const [count, all, score] = [positions.length, waves.elements, this.halves[half]];
    const { power, centre, valid } = this.readPowers(cell);
    const [back, sum] = [complexArray(n), complexArray(n)];
    const columns = back.re.map((_, i) =>
      sum.re.reduce((t, _, j) => t + s.re[j * n + i] ** 2 + s.im[j * n + i] ** 2, 0),
    );
    const [slope, slopeNorm] = [new Float64Array(n), new Float64Array(n)];
    for (let reading = 0; reading < readings; reading++) {
      const p = reading % count;
      if (p === 0) waves.moveTo(cell.first + reading / count);
      if (!valid[reading]) continue;
      const weight = cell.weight[reading] / cell.usual;
      slope.fill(0);
      slopeNorm.fill(0);
      for (let c = 0; c < states - 1; c++) {
        const row = (reading * (states - 1) + c) * n;
        for (let i = 0; i < n; i++) {
          back.re[i] = back.im[i] = 0;
          for (let j = 0, ji = i; j < n; j++, ji += n) {
            back.re[i] += s.re[ji] * residual.re[row + j] + s.im[ji] * residual.im[row + j];
            back.im[i] += s.re[ji] * residual.im[row + j] - s.im[ji] * residual.re[row + j];
          }
        }
        const [x, y] = [waves.x[c], waves.y[c]];
        for (let state = 0; state <= c + 1; state++) {
          const first = (p * states + state) * sweeps;
          if (sweeps === 1) for (let j = 0; j < n; j++) sum.re[j] = sum.im[j] = 0;
          for (let i = 0, at = (reading * states + state) * n, f = state * all + from; i < n; i++, at++, f++) {
            const ar = x.re[f] * voltages.re[at] - x.im[f] * voltages.im[at];
            const ai = x.re[f] * voltages.im[at] + x.im[f] * voltages.re[at];
            const br = y.re[f] * voltages.re[at] - y.im[f] * voltages.im[at];
            const bi = y.re[f] * voltages.im[at] + y.im[f] * voltages.re[at];
            const re = br * residual.re[row + i] + bi * residual.im[row + i] - ar * back.re[i] - ai * back.im[i];
            const im = br * residual.im[row + i] - bi * residual.re[row + i] - ar * back.im[i] + ai * back.re[i];
            const own = s.re[i * n + i] * (br * ar + bi * ai) + s.im[i * n + i] * (bi * ar - br * ai);
            const norm = br * br + bi * bi - 2 * own + (ar * ar + ai * ai) * columns[i];
            const to = sweeps === 1 ? first : first + from + i;
            score.re[to] += weight * re;
            score.im[to] += weight * im;
            const excess = power[at] - centre[state * n + i];
            slope[i] += excess * re;
            slopeNorm[i] += excess * excess * norm;
            if (sweeps > 1) {
              score.norm[to] += weight * norm;
              continue;
            }
            sum.re[i] += br;
            sum.im[i] += bi;
            for (let j = 0, ji = i; j < n; j++, ji += n) {
              sum.re[j] -= s.re[ji] * ar - s.im[ji] * ai;
              sum.im[j] -= s.re[ji] * ai + s.im[ji] * ar;
            }
          }
          if (sweeps === 1) for (let j = 0; j < n; j++) score.norm[first] += weight * (sum.re[j] ** 2 + sum.im[j] ** 2);
        }
      }
      for (let i = 0; i < n; i++) {
        compression.re[p * all + from + i] += weight * slope[i];
        compression.norm[p * all + from + i] += weight * slopeNorm[i];
      }
    }
  }

  /** What the receivers read, per incident volt; and the mean of that, about which a gain's change cannot pass for S. */
  private readPowers(cell: Cell) {
    const { states, lot } = this;
    const { n, voltages, readings, first, misfit, signal, weight } = cell;
    const count = lot.positions.length;
    const power = new Float64Array(readings * states * n);
    const [centre, total] = [new Float64Array(states * n), new Float64Array(states * n)];
    const valid = new Uint8Array(readings);
    let kept = 0;
    for (let reading = 0; reading < readings; reading++) {
      const [p, k] = [reading % count, first + Math.floor(reading / count)];
      if (lot.suspect(p, k) || misfit[reading] > GROSS_MISFIT * signal) continue;
      valid[reading] = 1;
      kept++;
      for (let state = 0, own = 0, at = reading * states * n; state < states; state++) {
        const { re, im } = lot.positions[p][state].sourceOhm;
        const gain = 4 / ((re[k] + REFERENCE_OHM) ** 2 + im[k] ** 2);
        for (let i = 0; i < n; i++, own++, at++) {
          power[at] = gain * (voltages.re[at] ** 2 + voltages.im[at] ** 2);
          centre[own] += weight[reading] * power[at] ** 2;
          total[own] += weight[reading] * power[at];
        }
      }
    }
    for (let own = 0; own < total.length; own++) {
      centre[own] = centre[own] / total[own] || 0;
      this.power[cell.from + (own % n)] += total[own] / states / kept || 0;
    }
    if (cell.from === 0) this.cells++;
    this.cellElements = n;
    return { power, centre, valid };
  }

  /**
   * Moves the lot's factors to the best fit. Their mean over positions cannot be told from S, and stays at 1. The two
   * halves of the band share a sweep's true factor and not its noise, so their covariance is the factors' variance.
   * `steps` holds the last move, laid out as the factors are.
   */
  refit(
    sound: number[],
    steps: ComplexArray[],
  ): { variance: Complex; agreement: number; sigmas: number; step: number } {
    const { states, sweeps, halves, lot } = this;
    const all = lot.waves.elements;
    // Each state's factor alone would explain all of the residual that they share.
    const share = (states - 1) / states;
    const both = complex(0);
    let [either, moved] = [0, 0];
    for (let slot = 0; slot < states * sweeps; slot++) {
      const [state, sweep] = [Math.floor(slot / sweeps), slot % sweeps];
      const own = state * all + sweep;
      for (const part of ['re', 'im'] as const) {
        const stepOf = (p: number, ...scores: Score[]) => {
          const total = (values: (score: Score) => Float64Array) =>
            scores.reduce((sum, score) => sum + values(score)[p * states * sweeps + slot], 0);
          return (-share * total((score) => score[part])) / total(({ norm }) => norm) || 0;
        };
        const centred = (...scores: Score[]) => {
          const values = lot.factors.map((factors, p) => factors[part][own] + stepOf(p, ...scores));
          const middle = mean(sound.map((p) => values[p]));
          return values.map((value) => Math.max(-LARGEST_FACTOR, Math.min(LARGEST_FACTOR, value - middle)));
        };
        const [a, b, best] = [centred(halves[0]), centred(halves[1]), centred(...halves)];
        for (const p of sound) {
          const change = best[p] + (part === 're' ? 1 : 0) - lot.factors[p][part][own];
          const step = change + MOMENTUM * steps[p][part][own];
          steps[p][part][own] = step;
          both[part] += a[p] * b[p];
          either += (a[p] ** 2 + b[p] ** 2) / 2;
          moved += change ** 2;
          lot.factors[p][part].fill(lot.factors[p][part][own] + step, own, sweeps === 1 ? own + all : own + 1);
        }
      }
    }
    const independent = (sound.length - 1) * (states - 1) * sweeps;
    const agreement = Math.min(1 - 1e-12, (both.re + both.im) / either) || 0;
    const sigmas = Math.atanh(agreement) * Math.sqrt(Math.max(0, 2 * independent - 3));
    return {
      variance: complex(Math.max(0, both.re / independent), Math.max(0, both.im / independent)),
      agreement,
      sigmas,
      step: moved / independent,
    };
  }

  /** `misfitShare` is the residual's power over the signal's, which is about the bias that noise or an echo can give. */
  compressed(sound: number[], misfitShare: number): number[] {
    const { compression, power } = this;
    const all = power.length;
    const judge = (elements: number[]) => {
      const total = (values: Float64Array, p: number, order: number) =>
        elements.reduce((sum, i) => sum + (values[p * all + i] / (power[i] / this.cells) ** order || 0), 0);
      const slopes = sound.map((p) => -total(compression.re, p, 1));
      const norms = sound.map((p) => total(compression.norm, p, 2));
      const loss = mean(slopes) / mean(norms);
      // It must stand out of the readings' noise, and not rest on one or two positions.
      const noise = (2 * this.cellElements * mean(norms) * sound.length) ** -0.5;
      const scatter =
        Math.sqrt(mean(slopes.map((slope, at) => (slope - loss * norms[at]) ** 2)) / (sound.length - 1)) / mean(norms);
      const sure = loss > COMPRESSION_SIGMAS.noise * noise && loss > COMPRESSION_SIGMAS.scatter * scatter;
      return { suspect: loss > Math.max(LEAST_COMPRESSION, misfitShare / 2), sure };
    };
    const elements = [...power.keys()];
    const together = judge(elements);
    return elements.filter((i) => {
      const { suspect, sure } = judge([i]);
      return suspect && (sure || (together.suspect && together.sure));
    });
  }
}
