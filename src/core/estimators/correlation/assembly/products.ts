// AssemblyScript: sums of products of a batch of responses, four elements at a time.
// The caller lays out the memory, which simd-products.ts describes. All addresses are in bytes.

const VECTOR: usize = 16;

/** Adds four single-precision sums to four double-precision totals. */
function addTo(totals: usize, sums: v128): void {
  const high = v128.shuffle<f64>(sums, sums, 1, 1);
  v128.store(totals, f64x2.add(v128.load(totals), f64x2.promote_low_f32x4(sums)));
  v128.store(totals, f64x2.add(v128.load(totals, 16), f64x2.promote_low_f32x4(high)), 16);
}

/** Four rows against two strips of four columns: eight vectors of sums, which all stay in registers. */
function multiplyTile(rows: usize, left: usize, right: usize, length: usize, totals: usize): void {
  let l0 = f32x4.splat(0);
  let l1 = l0;
  let l2 = l0;
  let l3 = l0;
  let r0 = l0;
  let r1 = l0;
  let r2 = l0;
  let r3 = l0;
  for (const end = rows + length; rows < end; rows += VECTOR, left += VECTOR, right += VECTOR) {
    const l = v128.load(left);
    const r = v128.load(right);
    let row = v128.load32_splat(rows);
    l0 = f32x4.add(l0, f32x4.mul(row, l));
    r0 = f32x4.add(r0, f32x4.mul(row, r));
    row = v128.load32_splat(rows, 4);
    l1 = f32x4.add(l1, f32x4.mul(row, l));
    r1 = f32x4.add(r1, f32x4.mul(row, r));
    row = v128.load32_splat(rows, 8);
    l2 = f32x4.add(l2, f32x4.mul(row, l));
    r2 = f32x4.add(r2, f32x4.mul(row, r));
    row = v128.load32_splat(rows, 12);
    l3 = f32x4.add(l3, f32x4.mul(row, l));
    r3 = f32x4.add(r3, f32x4.mul(row, r));
  }
  addTo(totals, l0);
  addTo(totals + 32, l1);
  addTo(totals + 64, l2);
  addTo(totals + 96, l3);
  addTo(totals + 128, r0);
  addTo(totals + 160, r1);
  addTo(totals + 192, r2);
  addTo(totals + 224, r3);
}

/**
 * Adds one frequency of a batch to its totals. Each strip of four elements is first gathered into the panel twice:
 * as (re, im) for every position, and times j, as (−im, re).
 */
export function addPoint(
  batch: usize,
  planeBytes: usize,
  positions: usize,
  strips: usize,
  panel: usize,
  tiles: usize,
  tileCount: usize,
  totals: usize,
): void {
  const length = 2 * VECTOR * positions;
  for (let strip: usize = 0; strip < strips; strip++) {
    let from = batch + strip * VECTOR;
    let to = panel + strip * length;
    let sumRe = f32x4.splat(0);
    let sumIm = sumRe;
    for (const end = to + length; to < end; to += 2 * VECTOR, from += 2 * planeBytes) {
      const re = v128.load(from);
      const im = v128.load(from + planeBytes);
      v128.store(to, re);
      v128.store(to, im, 16);
      v128.store(to + strips * length, f32x4.neg(im));
      v128.store(to + strips * length, re, 16);
      sumRe = f32x4.add(sumRe, re);
      sumIm = f32x4.add(sumIm, im);
    }
    addTo(totals + 32 * strip, sumRe);
    addTo(totals + 32 * (strips + strip), sumIm);
  }
  totals += 64 * strips;
  for (const end = tiles + 12 * tileCount; tiles < end; tiles += 12, totals += 256) {
    const rows = panel + length * load<u32>(tiles);
    multiplyTile(rows, panel + length * load<u32>(tiles, 4), panel + length * load<u32>(tiles, 8), length, totals);
  }
}
