import {
  add,
  type Complex,
  type ComplexArray,
  complex,
  complexArray,
  multiply,
  scale,
  setValue,
  valueAt,
} from '../../src/core/math/complex.ts';
import { seededRandom } from '../random.ts';

/** What imperfect standards leave of one port's three error terms. Tracking is counted from 1. */
export type Residual = Record<'directivity' | 'match' | 'tracking', Complex>;

/** `sigma` is the standard deviation of either part of each. */
export function residualOf(sigma: number, seed: number, port: number | 'source'): Residual {
  const { normal } = seededRandom('standards', seed, port);
  const [directivity, match, tracking] = [0, 1, 2].map(() => complex(sigma * normal(), sigma * normal()));
  return { directivity, match, tracking };
}

/** S behind these ports' errors, to first order: D + S + (T·S + S·T) / 2 + S·M·S. */
export function withResiduals(s: ComplexArray, ports: Residual[]): ComplexArray {
  const n = ports.length;
  const out = complexArray(s.re.length);
  for (let first = 0; first < s.re.length; first += n * n) {
    const entry = (i: number, j: number) => valueAt(s, first + i * n + j);
    for (const [i, to] of ports.entries()) {
      for (const [j, from] of ports.entries()) {
        let sum = multiply(entry(i, j), add(complex(1), scale(add(to.tracking, from.tracking), 0.5)));
        for (const [k, { match }] of ports.entries())
          sum = add(sum, multiply(multiply(entry(i, k), match), entry(k, j)));
        setValue(out, first + i * n + j, i === j ? add(sum, to.directivity) : sum);
      }
    }
  }
  return out;
}
