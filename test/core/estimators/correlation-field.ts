// A diffuse field with a known answer, drawn straight from the chamber law, for testing the correlation estimators.

import { seededRandom } from '../../../sim/random.ts';
import type { Estimate, EstimatorSetup, Observation } from '../../../src/core/estimators/estimate.ts';
import { ESTIMATORS } from '../../../src/core/estimators/table.ts';
import { complexArray } from '../../../src/core/math/complex.ts';
import { dft, nextPowerOfTwo } from '../../../src/core/math/fourier.ts';
import { linearGrid } from '../../../src/core/math/grid.ts';
import { openState } from '../../../src/core/network/loads.ts';
import { traceOf } from '../../../src/core/network/pairs.ts';
import { complete } from '../../../src/core/steps.ts';

const C = 299_792_458;
export const SOURCE_OHM = 45;

/** Z_ij at one frequency, as [re, im]. */
export type Impedance = (i: number, j: number, frequencyHz: number) => number[];

const echo = (size: number, delayS: number, f: number) => [
  size * Math.cos(2 * Math.PI * f * delayS),
  -size * Math.sin(2 * Math.PI * f * delayS),
];

/** Matched antennas behind cables: every term is an echo, so it is causal and its imaginary part is known. */
export const echoes: Impedance = (i, j, f) => {
  if (i !== j) return echo(14 / Math.abs(i - j), (17 + 3 * (i + j)) * 1e-9, f);
  const [re, im] = echo(10, (14 + 5 * i) * 1e-9, f);
  return [50 + re, im];
};

const DEFAULTS = {
  elements: 2,
  positions: 30,
  points: 1001,
  lowHz: 1.5e9,
  highHz: 2e9,
  volumeM3: 20,
  decayTimeS: 250e-9,
  /** The correlation between successive positions. */
  memory: 0,
  kFactor: 0,
  seed: 1,
  impedance: echoes,
};

export type Campaign = ReturnType<typeof campaign>;

export function campaign(changes: Partial<typeof DEFAULTS> = {}) {
  const o = { ...DEFAULTS, ...changes };
  const { elements: n, points } = o;
  const frequencyHz = linearGrid(o, points);
  const random = seededRandom('field', o.seed);
  const taps = nextPowerOfTwo(points);
  const tapS = points > 1 ? 1 / (taps * (frequencyHz[1] - frequencyHz[0])) : 1;
  const profile = Array.from({ length: taps }, (_, tap) => Math.exp((-tap * tapS) / o.decayTimeS));
  const energy = profile.reduce((sum, power) => sum + power);
  const amplitudes = profile.map((power) => Math.sqrt(power / energy / 2));
  const roots = Array.from(frequencyHz, (f) => {
    const law = ((C / f) ** 2 * C * o.decayTimeS * SOURCE_OHM) / (2 * Math.PI * o.volumeM3);
    return cholesky(n, (i, j) => law * o.impedance(j, i, f)[0]);
  });
  const direct = Array.from({ length: n }, (_, i) =>
    Array.from(frequencyHz, (f) => echo(Math.sqrt(o.kFactor), (8 + i) * 1e-9, f)),
  );

  const state = Array.from({ length: n }, () => complexArray(taps));
  const observations: Observation[] = Array.from({ length: o.positions }, (_, rank) => {
    const memory = rank === 0 ? 0 : o.memory;
    const fresh = Math.sqrt(1 - memory * memory);
    const waves = state.map((taps) => {
      for (const part of [taps.re, taps.im]) {
        for (let tap = 0; tap < part.length; tap++) {
          part[tap] = memory * part[tap] + fresh * amplitudes[tap] * random.normal();
        }
      }
      return dft(taps);
    });
    const transferOhm = complexArray(points * n);
    for (let k = 0; k < points; k++) {
      for (let i = 0; i < n; i++) {
        for (let j = 0; j <= i; j++) {
          transferOhm.re[k * n + i] += roots[k][i][j] * (waves[j].re[k] + direct[j][k][0]);
          transferOhm.im[k * n + i] += roots[k][i][j] * (waves[j].im[k] + direct[j][k][1]);
        }
      }
    }
    const sourceOhm = complexArray(points);
    sourceOhm.re.fill(SOURCE_OHM);
    return { rank, responses: [{ transferOhm, sourceOhm }] };
  });

  const setup: EstimatorSetup = {
    frequencyHz,
    elementNames: Array.from({ length: n }, (_, i) => `e${i + 1}`),
    loadStates: [openState(n)],
    plannedPositions: o.positions,
    field: { kind: 'chamber', volumeM3: o.volumeM3 },
  };
  return { ...o, setup, observations };
}

function cholesky(n: number, entry: (i: number, j: number) => number): number[][] {
  const lower: number[][] = [];
  for (let i = 0; i < n; i++) {
    lower.push([]);
    for (let j = 0; j <= i; j++) {
      const rest = entry(i, j) - lower[i].reduce((sum, value, m) => sum + value * lower[j][m], 0);
      lower[i].push(i === j ? Math.sqrt(rest) : rest / lower[j][j]);
    }
  }
  return lower;
}

/** The same campaign, with its decay time told to the estimator. */
export function withDecayTime(run: Campaign, decayTimeS = run.decayTimeS): Campaign {
  return { ...run, setup: { ...run.setup, field: { kind: 'chamber', volumeM3: run.volumeM3, decayTimeS } } };
}

/** The same campaign with each reading changed: `change` gets [re, im], and gives the same. */
export function altered(run: Campaign, change: (value: number[], i: number, k: number, rank: number) => number[]) {
  const observations = run.observations.map(({ rank, responses: [{ transferOhm, sourceOhm }] }) => {
    const out = complexArray(transferOhm.re.length);
    for (let at = 0; at < out.re.length; at++) {
      const value = [transferOhm.re[at], transferOhm.im[at]];
      [out.re[at], out.im[at]] = change(value, at % run.elements, Math.floor(at / run.elements), rank);
    }
    return { rank, responses: [{ transferOhm: out, sourceOhm }] };
  });
  return { ...run, observations };
}

type Input = Pick<Campaign, 'setup' | 'observations'>;

export function accumulate({ setup, observations }: Input, estimator: 'published' | 'denoised') {
  const accumulator = ESTIMATORS[estimator].create(setup);
  for (const observation of observations) complete(accumulator.add(observation));
  return accumulator;
}

export const estimateOf = (run: Input, estimator: 'published' | 'denoised' = 'published') =>
  complete(accumulate(run, estimator).estimate());

export const codesOf = (estimate: Estimate) => estimate.warnings.map(({ code }) => code);

/** One part of one entry against the truth: relative RMS error, slope, and the share within two sigma. */
export function judge(estimate: Estimate, impedance: Impedance, i: number, j: number, part: 're' | 'im' = 're') {
  const [found, sigma] = [estimate.impedanceOhm, estimate.sigmaOhm].map((traces) => traceOf(traces, i, j)[part]);
  let [missed, power, overlap, covered] = [0, 0, 0, 0];
  for (const [k, f] of estimate.frequencyHz.entries()) {
    const truth = impedance(i, j, f)[part === 're' ? 0 : 1];
    missed += (found[k] - truth) ** 2;
    power += truth ** 2;
    overlap += found[k] * truth;
    if (Math.abs(found[k] - truth) <= 2 * sigma[k]) covered++;
  }
  return { error: Math.sqrt(missed / power), slope: overlap / power, coverage: covered / found.length };
}
