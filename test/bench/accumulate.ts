// Times the correlation accumulator beside numpy, then measures an estimate's time, longest step and memory.
// usage: npx tsx test/bench/accumulate.ts [elements] [points] [positions]

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { seededRandom } from '../../sim/random.ts';
import { PlainProducts } from '../../src/core/estimators/correlation/products.ts';
import { ESTIMATORS } from '../../src/core/estimators/table.ts';
import { complexArray } from '../../src/core/math/complex.ts';
import { dft, nextPowerOfTwo } from '../../src/core/math/fourier.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { openState } from '../../src/core/network/loads.ts';
import { complete, type Steps } from '../../src/core/steps.ts';

const [elements = 64, points = 2001, positions = 256] = process.argv.slice(2).map(Number);
const DECAY_TIME_S = 300e-9;
const frequencyHz = linearGrid({ lowHz: 2e9, highHz: 2e9 + (points - 1) / (8 * DECAY_TIME_S) }, points);

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** One long sweep of uncoupled elements in a chamber. Each position is a window on it, to spare memory. */
function responses() {
  const random = seededRandom('accumulate');
  const taps = nextPowerOfTwo(16 * points);
  const field = complexArray(elements * taps);
  for (let i = 0; i < elements; i++) {
    const echoes = () => new Float64Array(taps).map((_, tap) => random.normal() * Math.exp((-4 * tap) / taps));
    const { re, im } = dft({ re: echoes(), im: echoes() });
    for (let k = 0; k < taps; k++) [field.re[k * elements + i], field.im[k * elements + i]] = [re[k], im[k]];
  }
  const sourceOhm = { re: new Float64Array(points).fill(50), im: new Float64Array(points) };
  return Array.from({ length: positions }, () => {
    const first = elements * Math.floor((taps - points) * random.uniform());
    const [re, im] = [field.re, field.im].map((part) => part.subarray(first, first + elements * points));
    return { transferOhm: { re, im }, sourceOhm };
  });
}

/** CPU time of the whole, and of the longest stretch between two yields. */
function timed(steps: Steps<unknown>): { wholeMs: number; longestMs: number } {
  const start = cpuMs();
  let longestMs = 0;
  for (let done = false; !done; ) {
    const [cpuBefore, wallBefore] = [cpuMs(), performance.now()];
    done = steps.next().done ?? false;
    // Other threads add to the CPU time and other processes to the wall time, so the lesser is nearer the truth.
    longestMs = Math.max(longestMs, Math.min(cpuMs() - cpuBefore, performance.now() - wallBefore));
  }
  return { wholeMs: cpuMs() - start, longestMs };
}

const campaign = responses();
const accumulator = ESTIMATORS.denoised.create({
  frequencyHz,
  elementNames: Array.from({ length: elements }, (_, i) => `${i + 1}`),
  loadStates: [openState(elements)],
  plannedPositions: positions,
  field: { kind: 'chamber', volumeM3: 20, decayTimeS: DECAY_TIME_S },
});
function* addAll(): Steps<void> {
  for (const [rank, response] of campaign.entries()) {
    yield* accumulator.add({ rank, responses: [response] });
    yield;
  }
}
const adding = timed(addAll());
const estimating = timed(accumulator.estimate());
const peakMb = process.resourceUsage().maxRSS / 1024;

const plain = new PlainProducts({ elements, points, imaginaryRun: 4 });
complete(plain.add(campaign[0].transferOhm));
const plainMs = timed(plain.add(campaign[1].transferOhm)).wholeMs;
const peer = fileURLToPath(new URL('accumulate-peer.py', import.meta.url));
const numpy = JSON.parse(
  execFileSync('/usr/bin/python3', [peer, ...[elements, points, positions].map(String)]).toString(),
);

const oursMs = adding.wholeMs / positions;
const row = (name: string, ms: number) =>
  console.log(`${name.padEnd(44)}${ms.toFixed(2).padStart(7)} ms   zcorr takes ${(oursMs / ms).toFixed(2)} times that`);
console.log(`${elements} elements × ${points} points × ${positions} positions; CPU time per position`);
row('zcorr, all of add(), from cold', oursMs);
row('numpy, total += z @ zᴴ', numpy.accumulatingMs);
row('numpy, the product alone', numpy.multiplyingMs);
row('the plain JavaScript version', plainMs);
console.log(`Denoised estimate: ${(estimating.wholeMs / 1000).toFixed(1)} s`);
console.log(`Longest step: ${adding.longestMs.toFixed(0)} ms adding, ${estimating.longestMs.toFixed(0)} ms estimating`);
console.log(`Peak memory of this process, with the estimate: ${peakMb.toFixed(0)} MB`);
