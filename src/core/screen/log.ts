import { type Complex, complex } from '../math/complex.ts';
import type { Observation } from '../network/response.ts';
import type { Finding, Judgement } from './judge.ts';

/** The few numbers that are kept of each position. */
export interface Entry extends Pick<Finding, 'rejected' | 'stuck' | 'field'>, Pick<Observation, 'rank' | 'order'> {
  /** In the input's order, from 1. */
  number: number;
  factorVariance?: Complex;
  /** The change of level and phase from one load state to the next, where a state was repeated. */
  drift?: Complex;
}

/** What the screen has found so far. It is never changed, so that a look at a run leaves no trace. */
export class ScreenLog {
  private constructor(
    private readonly firstNumber: number,
    readonly entries: Entry[],
    /** At each point, how many of the positions that passed had their readings left out. */
    readonly hits: Uint32Array,
    readonly swapped: number[],
    readonly compressed: number[],
  ) {}

  static empty(points: number, firstNumber: number): ScreenLog {
    return new ScreenLog(firstNumber, [], new Uint32Array(points), [], []);
  }

  get passed(): Entry[] {
    return this.entries.filter(({ rejected }) => !rejected);
  }

  with(observations: Observation[], { findings, swapped = [], compressed = [], factorVariance }: Judgement): ScreenLog {
    const hits = this.hits.slice();
    const entries = findings.map(({ rejected, stuck, field, hit }, p): Entry => {
      const { rank, order } = observations[p];
      if (!rejected && hit?.includes(1)) for (let k = 0; k < hits.length; k++) hits[k] += hit[k];
      const number = this.firstNumber + this.entries.length + p;
      return { number, rank, order, rejected, stuck, field, factorVariance, drift: driftOf(observations[p], hit) };
    });
    const union = (a: number[], b: number[]) => [...new Set([...a, ...b])].sort((x, y) => x - y);
    const [allSwapped, allCompressed] = [union(this.swapped, swapped), union(this.compressed, compressed)];
    return new ScreenLog(this.firstNumber, this.entries.concat(entries), hits, allSwapped, allCompressed);
  }
}

/** With a and b the first sweep and its repeat, b/a = (1 + x)/(1 − x) for x = (b − a)/(b + a), in which noise has no bias. */
function driftOf({ responses, order, repeat }: Observation, hit?: Uint8Array): Complex | undefined {
  if (!repeat || !order) return undefined;
  const [a, b] = [responses[order[0]].transferOhm, repeat.transferOhm];
  const n = a.re.length / repeat.sourceOhm.re.length;
  let [re, im, power] = [0, 0, 0];
  for (let at = 0; at < a.re.length; at++) {
    const [first, second] = [a.re[at] ** 2 + a.im[at] ** 2, b.re[at] ** 2 + b.im[at] ** 2];
    // Each reading has an equal say, so that one which was hit has little.
    const weight = hit?.[Math.floor(at / n)] || first + second === 0 ? 0 : 1 / (first + second);
    re += weight * (second - first);
    im += weight * 2 * (a.re[at] * b.im[at] - a.im[at] * b.re[at]);
    power += weight * ((a.re[at] + b.re[at]) ** 2 + (a.im[at] + b.im[at]) ** 2);
  }
  return power > 0 ? complex((2 * re) / power / order.length, (2 * im) / power / order.length) : undefined;
}
