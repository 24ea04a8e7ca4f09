// A user's program. It is compiled and run against the installed package, in a folder that holds a run.
import { analyze, type Coupling, readResult, ZcorrError } from 'zcorr';

const again: Coupling = await analyze('run', { estimator: 'load-switching' });
const stored: Coupling = await readResult('run');
const [found, wanted]: number[] = [again, stored].map((coupling) => coupling.impedanceOhm(1, 2).re[0]);
if (!(Math.abs(found - wanted) < 1e-4)) throw new Error(`Z12 is ${found} Ω, but the run found ${wanted} Ω`);

// @ts-expect-error: the types know the estimators.
const refusal: unknown = await analyze('run', { estimator: 'guess' }).catch((error) => error);
if (!(refusal instanceof ZcorrError)) throw new Error('A wrong estimator was not refused');
console.log('ok: the library, with its types');
