import { type ComplexArray, complexArray } from '../../math/complex.ts';
import type { Response } from '../../network/response.ts';
import type { Steps } from '../../steps.ts';
import { PlainProducts, type ProductShape, type Products } from './products.ts';
import { SimdProducts } from './simd-products.ts';

/** Below this a batch and a WebAssembly memory cost more than they save. */
const FEWEST_SIMD_ELEMENTS = 7;

function createProducts(shape: ProductShape): Products {
  if (shape.elements < FEWEST_SIMD_ELEMENTS) return new PlainProducts(shape);
  try {
    return new SimdProducts(shape);
  } catch {
    // A processor without SIMD, or a limit on address space: the same sums, more slowly.
    return new PlainProducts(shape);
  }
}

/** Everything that is summed over positions at every frequency. */
export class CorrelationSums {
  readonly shape: ProductShape;
  readonly direct: Products;
  /** Of z(f) + z(f + Δf) and of z(f) + j·z(f + Δf), which hold the products of neighbouring frequencies. */
  readonly neighbours: Products[];
  /** Of Re Z_T. */
  readonly sourceOhm: Float64Array;
  private readonly mixed: ComplexArray;

  constructor(elements: number, points: number, withNeighbours: boolean) {
    this.shape = { elements, points, imaginaryRun: elements <= 8 ? 8 : 4 };
    this.direct = createProducts(this.shape);
    const between = { elements, points: points - 1, imaginaryRun: 0 };
    this.neighbours = withNeighbours ? [createProducts(between), createProducts(between)] : [];
    this.mixed = complexArray(withNeighbours ? elements * between.points : 0);
    this.sourceOhm = new Float64Array(points);
  }

  *add({ transferOhm, sourceOhm }: Response): Steps<void> {
    for (let k = 0; k < this.sourceOhm.length; k++) this.sourceOhm[k] += sourceOhm.re[k];
    yield* this.direct.add(transferOhm);
    for (const [quarterTurns, products] of this.neighbours.entries()) {
      this.mix(transferOhm, 1 - quarterTurns, quarterTurns);
      yield* products.add(this.mixed);
    }
  }

  *settle(): Steps<void> {
    for (const products of [this.direct, ...this.neighbours]) yield* products.settle();
  }

  private mix({ re, im }: ComplexArray, cos: number, sin: number): void {
    const { re: mixedRe, im: mixedIm } = this.mixed;
    for (let at = 0, next = this.shape.elements; at < mixedRe.length; at++, next++) {
      mixedRe[at] = re[at] + cos * re[next] - sin * im[next];
      mixedIm[at] = im[at] + cos * im[next] + sin * re[next];
    }
  }
}

/** Sums of products as a correlation: about the mean over positions, if that is to go, and times `gain` at each point. */
export class Correlation {
  private readonly means: ComplexArray[];

  constructor(
    readonly products: Products,
    readonly elements: number,
    /** 1/K to remove the mean of K positions, or 0 to keep it. */
    readonly meanShare: number,
    readonly gain: Float64Array,
  ) {
    this.means = Array.from({ length: elements }, (_, i) => products.sum(i));
  }

  real(i: number, j: number): Float64Array {
    const [a, b] = [this.means[i], this.means[j]];
    const out = this.products.real(i, j);
    for (let k = 0; k < out.length; k++) {
      out[k] = this.gain[k] * (out[k] - this.meanShare * (a.re[k] * b.re[k] + a.im[k] * b.im[k]));
    }
    return out;
  }

  imaginary(i: number, j: number): Float64Array {
    const [a, b] = [this.means[i], this.means[j]];
    const out = this.products.imaginary(i, j);
    for (let k = 0; k < out.length; k++) {
      out[k] = this.gain[k] * (out[k] - this.meanShare * (a.im[k] * b.re[k] - a.re[k] * b.im[k]));
    }
    return out;
  }
}
