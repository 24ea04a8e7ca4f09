import type { Pose } from '../../hal/bench.ts';
import { ZcorrError } from '../core/errors.ts';
import { agreementOf } from '../core/math/agreement.ts';
import { type ComplexArray, complexArray } from '../core/math/complex.ts';
import { covers } from '../core/math/grid.ts';
import { type Network, sToZ } from '../core/network/network.ts';
import { allPairs, type PairTraces, pairTraces, traceOf } from '../core/network/pairs.ts';
import type { Steps } from '../core/steps.ts';
import type { Comparison } from '../formats/result/result.ts';
import { readNetwork } from '../formats/sweeps/readers.ts';
import { span } from './setup.ts';

/** What a simulated run is compared with when it was given no reference. */
export const SIMULATED_TRUTH = 'the simulated truth';
export type Truth = (frequencyHz: Float64Array, pose: Pose) => PairTraces;

/** Reads a reference, and refuses one that does not fit. */
export function readReference(path: string, elements: number, frequencyHz: Float64Array): Network {
  const network = readNetwork(path);
  if (network.ports !== elements) {
    throw new ZcorrError(
      'port-count',
      `The reference ${path} has ${network.ports} port(s), but the array has ${elements} element(s). Give a .s${elements}p file.`,
    );
  }
  if (!covers(network.frequencyHz, frequencyHz)) {
    throw new ZcorrError(
      'reference-band',
      `The reference ${path} runs from ${span(network.frequencyHz)}, but the sweeps from ${span(frequencyHz)}. Narrow --band.`,
    );
  }
  return network;
}

/** A network's reciprocal impedance on another grid. S is what is interpolated, by cubics: Z has poles. */
export function* impedanceOn(network: Network, frequencyHz: Float64Array): Steps<PairTraces> {
  const { ports: n, frequencyHz: knownHz } = network;
  const out = pairTraces(n, frequencyHz.length);
  const pairs = allPairs(n);
  const s = complexArray(n * n);
  const order = Math.min(4, knownHz.length);
  for (let k = 0, first = 0; k < frequencyHz.length; k++) {
    while (first + order < knownHz.length && knownHz[first + 2] <= frequencyHz[k]) first++;
    s.re.fill(0);
    s.im.fill(0);
    for (let a = first; a < first + order; a++) {
      let weight = 1;
      for (let b = first; b < first + order; b++) {
        if (b !== a) weight *= (frequencyHz[k] - knownHz[b]) / (knownHz[a] - knownHz[b]);
      }
      for (let at = 0; at < n * n; at++) {
        s.re[at] += weight * network.s.re[a * n * n + at];
        s.im[at] += weight * network.s.im[a * n * n + at];
      }
    }
    const z = sToZ({ frequencyHz: frequencyHz.subarray(k, k + 1), ports: n, s });
    pairs.forEach(([i, j], pair) => {
      out.re[pair * out.points + k] = (z.re[i * n + j] + z.re[j * n + i]) / 2;
      out.im[pair * out.points + k] = (z.im[i * n + j] + z.im[j * n + i]) / 2;
    });
    yield;
  }
  return out;
}

/** The elements' own block of full sweeps, averaged over positions so that the walls' echoes cancel. */
export class DirectReference {
  private readonly sum: ComplexArray;
  private positions = 0;

  constructor(
    private readonly elements: number,
    private readonly frequencyHz: Float64Array,
  ) {
    this.sum = complexArray(frequencyHz.length * elements ** 2);
  }

  /** `s` has the source as one more port. */
  add(s: ComplexArray): void {
    const n = this.elements;
    for (let row = 0; row < this.frequencyHz.length * n; row++) {
      const from = (row + Math.floor(row / n)) * (n + 1);
      for (let j = 0; j < n; j++) {
        this.sum.re[row * n + j] += s.re[from + j];
        this.sum.im[row * n + j] += s.im[from + j];
      }
    }
    this.positions++;
  }

  network(): Network {
    const mean = (sums: Float64Array) => sums.map((sum) => sum / this.positions);
    return { frequencyHz: this.frequencyHz, ports: this.elements, s: { re: mean(this.sum.re), im: mean(this.sum.im) } };
  }
}

/** Similarity [2.47] and relative error, over all the self terms and over all the mutual ones. */
export function compareImpedance(found: PairTraces, reference: PairTraces, name: string): Comparison {
  const agreement = (pairs: number[][], part: 're' | 'im') =>
    agreementOf(pairs.map(([i, j]) => [traceOf(found, i, j)[part], traceOf(reference, i, j)[part]]));
  const terms = (self: boolean) => {
    const pairs = allPairs(found.elements).filter(([i, j]) => (i === j) === self);
    return { real: agreement(pairs, 're'), imaginary: agreement(pairs, 'im') };
  };
  return { reference: name, self: terms(true), mutual: found.elements > 1 ? terms(false) : undefined };
}
