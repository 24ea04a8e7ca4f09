// A user's program. It is compiled and run against the installed package, in a folder that holds a run.
import {
  type AnalyzeOptions,
  analyze,
  type Coupling,
  type MeasureOptions,
  measure,
  type ResultSummary,
  readResult,
  type Sweeps,
  type Trace,
  ZcorrError,
} from 'zcorr';

function expectNear(what: string, found: number | undefined, wanted: number, within: number): void {
  if (!(Math.abs(Number(found) - wanted) <= within)) throw new Error(`${what} is ${found}, and should be ${wanted}`);
}

const again: Coupling = await analyze('run', { estimator: 'load-switching' });
const stored: Coupling = await readResult('run');
const z12: Trace = stored.impedanceOhm(1, 2);
expectNear('Re Z12', again.impedanceOhm(1, 2).re[0], z12.re[0], 1e-4);

// @ts-expect-error: the types know the estimators.
const refusal: unknown = await analyze('run', { estimator: 'guess' }).catch((error) => error);
if (!(refusal instanceof ZcorrError)) throw new Error('A wrong estimator was not refused');

// Codes are open strings, to compare and to make.
class OwnError extends ZcorrError {}
const own: ZcorrError = new OwnError(`${refusal.code}-again`, 'Mine.', 'hardware');
const warnings: ResultSummary['warnings'] = [...stored.summary.warnings, { code: own.code, message: own.message }];
if (refusal.code === 'not-listed' || !warnings.some(({ code }) => code === 'invalid-config-again')) throw own;

// Removing 1 dB of matched line from each element raises every coupling by 2 dB.
const weights = stored.summary.elements.map((_, at) => ({ magnitude: 1, phaseDeg: 30 * at }));
const beam: AnalyzeOptions = { feeds: { delayS: 0, lossDb: 1 }, weights };
const fed = await analyze('run', beam);
expectNear('The coupling', fed.summary.pairs[0].couplingDb, again.summary.pairs[0].couplingDb + 2, 0.01);
if (fed.summary.elements[0].activeReflectionDb === undefined) throw new Error('The weights were not used');

// One element of 70 + j20 Ω, whose open-circuit voltage divides between itself and its load.
const frequencyHz = [1e9, 1.1e9, 1.2e9];
const flat = (re: number, im: number) => ({ re: frequencyHz.map(() => re), im: frequencyHz.map(() => im) });
function across(loadOhm: number, volts: number) {
  const scale = (volts * loadOhm) / ((loadOhm + 70) ** 2 + 20 ** 2);
  return { voltages: [flat(scale * (loadOhm + 70), -scale * 20)], sourceReflection: flat(0, 0) };
}
const sweeps: Sweeps = {
  frequencyHz,
  loads: { high: { resistanceOhm: 1000 }, low: { resistanceOhm: 50 } },
  positions: {
    length: 12,
    at: (k) => ({ high: across(1000, Math.sin(k + 1) / 50), low: across(50, Math.sin(k + 1) / 50) }),
  },
};
const divider = (await analyze(sweeps)).impedanceOhm(1, 1);
expectNear('Re Z11', divider.re[1], 70, 1e-3);
expectNear('Im Z11', divider.im[1], 20, 1e-3);

let done = 0;
const options: MeasureOptions = {
  plan: { points: 11, stirrer: { positions: 12 } },
  directory: 'measured',
  emulate: true,
  stateDirectory: 'state',
  onProgress({ positionsDone }) {
    done = positionsDone;
  },
};
const { summary } = await measure('pi-librevna', options);
expectNear('The number of positions', done, 12, 0);
expectNear('The number stored', (await readResult('measured')).summary.positions, 12, 0);
if (summary.provenance.origin !== 'emulated') throw new Error(`The data are ${summary.provenance.origin}`);
console.log('ok: the library, with its types');
