import type { ComplexArray } from '../../math/complex.ts';
import type { Steps } from '../../steps.ts';
import { KERNEL_BYTES } from './kernel.generated.ts';
import type { ProductShape, Products } from './products.ts';

/** As much of the global as is used here: its types come only with the browser's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: { addPoint(...addresses: number[]): void } };
};

const LANES = 4;
const PAGE_BYTES = 65_536;
const MOST_BATCHED = 32;
const BATCH_BYTES = 36e6;
const POINTS_PER_STEP = 128;

let compiled: object | undefined;

const roundUp = (value: number, unit: number) => Math.ceil(value / unit) * unit;

/**
 * Batches positions in single precision and multiplies them in WebAssembly; the totals are in double precision.
 * The constructor throws where there is no SIMD, or no address space for a memory.
 *
 * Elements go in strips of four. The totals of one point are the sums of re and of im, then 4 × 4 blocks of one
 * strip against another, two blocks to a tile. Against strip `strips + s`, which is strip s times j, a block holds
 * imaginary parts.
 */
export class SimdProducts implements Products {
  private readonly strips: number;
  /** Where a block starts within a point's totals, at [row strip · 2 · strips + column strip]. */
  private readonly blockAt: number[] = [];
  private readonly totalsPerPoint: number;
  private readonly totals: Float64Array;
  /** The re and then the im of each position waiting. */
  private readonly planes: Float32Array[];
  private readonly addPoint: (point: number) => void;
  private waiting = 0;
  private pointsSettled = 0;

  constructor(private readonly shape: ProductShape) {
    const { elements, points } = shape;
    const strips = Math.ceil(elements / LANES);
    this.strips = strips;
    const tiles = this.planTiles();
    this.totalsPerPoint = 2 * LANES * strips + 2 * LANES * LANES * tiles.length;

    // The last strip reads past its row, into lanes that are never used. An odd number of cache lines keeps the
    // planes out of each other's cache sets.
    const planeBytes = roundUp(4 * (points * elements + LANES), 128) + 64;
    const batched = Math.max(4, Math.min(MOST_BATCHED, Math.floor(BATCH_BYTES / (2 * planeBytes))));
    const tilesAt = 1024;
    const panelAt = roundUp(tilesAt + 12 * tiles.length, 64);
    const planesAt = panelAt + 64 * strips * batched;
    const totalsAt = planesAt + 2 * batched * planeBytes;
    const pages = Math.ceil((totalsAt + 8 * points * this.totalsPerPoint) / PAGE_BYTES);

    compiled ??= new WebAssembly.Module(KERNEL_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { addPoint } = new WebAssembly.Instance(compiled, { env: { memory } }).exports;
    new Uint32Array(memory.buffer, tilesAt).set(tiles.flat());
    this.totals = new Float64Array(memory.buffer, totalsAt, points * this.totalsPerPoint);
    this.planes = Array.from(
      { length: 2 * batched },
      (_, plane) => new Float32Array(memory.buffer, planesAt + plane * planeBytes, points * elements),
    );
    this.addPoint = (point) => {
      const [from, to] = [planesAt + 4 * elements * point, totalsAt + 8 * this.totalsPerPoint * point];
      addPoint(from, planeBytes, this.waiting, strips, panelAt, tilesAt, tiles.length, to);
    };
  }

  /** Each is a strip of rows and two strips of columns. */
  private planTiles(): number[][] {
    const { strips } = this;
    const runStrips = this.shape.imaginaryRun / LANES;
    const tiles: number[][] = [];
    for (let row = 0; row < strips; row++) {
      const real = Array.from({ length: strips - row }, (_, at) => row + at);
      const imaginary = runStrips > 0 ? real.slice(0, runStrips - (row % runStrips)) : [];
      const columns = [...real, ...imaginary.map((column) => strips + column)];
      for (const [at, column] of columns.entries()) {
        if (at % 2 === 0) tiles.push([row, column, columns[at + 1] ?? column]);
        const block = 2 * (tiles.length - 1) + (at % 2);
        this.blockAt[row * 2 * strips + column] = 2 * LANES * strips + LANES * LANES * block;
      }
    }
    return tiles;
  }

  *add({ re, im }: ComplexArray): Steps<void> {
    if (2 * this.waiting === this.planes.length || this.pointsSettled > 0) yield* this.settle();
    this.planes[2 * this.waiting].set(re);
    this.planes[2 * this.waiting + 1].set(im);
    this.waiting++;
  }

  /** One that is abandoned half way is taken up where it stopped. */
  *settle(): Steps<void> {
    while (this.waiting > 0 && this.pointsSettled < this.shape.points) {
      this.addPoint(this.pointsSettled++);
      if (this.pointsSettled % POINTS_PER_STEP === 0) yield;
    }
    this.waiting = 0;
    this.pointsSettled = 0;
  }

  sum(i: number): ComplexArray {
    return { re: this.trace(i), im: this.trace(LANES * this.strips + i) };
  }

  real(i: number, j: number): Float64Array {
    return this.entry(i, j);
  }

  imaginary(i: number, j: number): Float64Array {
    return this.entry(i, LANES * this.strips + j);
  }

  private entry(row: number, column: number): Float64Array {
    const block = this.blockAt[Math.floor(row / LANES) * 2 * this.strips + Math.floor(column / LANES)];
    if (block === undefined) throw new RangeError(`No product is kept for row ${row} and column ${column}.`);
    return this.trace(block + LANES * (row % LANES) + (column % LANES));
  }

  private trace(offset: number): Float64Array {
    const { totals, totalsPerPoint } = this;
    const out = new Float64Array(this.shape.points);
    for (let k = 0; k < out.length; k++) out[k] = totals[offset + k * totalsPerPoint];
    return out;
  }
}
