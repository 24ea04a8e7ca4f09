import FFT from 'fft.js';
import { type ComplexArray, complexArray } from './complex.ts';

type Transform = (values: ComplexArray, out: ComplexArray) => void;

const KEPT_PLANS = 24;

/** Remembers what `make` gave for the last few lengths. */
function byLength<T>(make: (length: number) => T): (length: number) => T {
  const kept = new Map<number, T>();
  return (length) => {
    const known = kept.get(length);
    if (known) return known;
    if (kept.size >= KEPT_PLANS) kept.clear();
    const made = make(length);
    kept.set(length, made);
    return made;
  };
}

const planFor = byLength((length) =>
  length > 1 && (length & (length - 1)) === 0 ? radixTwo(length) : bluestein(length),
);

/** X[k] = Σ x[n] exp(−2πj·kn/N), for any N: from delay to frequency. `out` may be `values`. */
export function dft(values: ComplexArray, out = complexArray(values.re.length)): ComplexArray {
  planFor(values.re.length)(values, out);
  return out;
}

/** The inverse of `dft`, scaled by 1/N: from frequency to delay. Bin n is the delay n / (N·Δf). */
export function inverseDft(values: ComplexArray, out = complexArray(values.re.length)): ComplexArray {
  // Exchanging the real and imaginary parts on both sides reverses the sign of the exponent.
  dft({ re: values.im, im: values.re }, { re: out.im, im: out.re });
  for (let n = 0; n < out.re.length; n++) {
    out.re[n] /= out.re.length;
    out.im[n] /= out.re.length;
  }
  return out;
}

/** Makhoul: the even samples forwards and then the odd ones backwards turn a cosine transform into one DFT. */
const cosinePlanFor = byLength((length) => {
  const order = new Uint32Array(length);
  const twiddle = complexArray(length);
  for (let k = 0; k < length; k++) {
    const norm = Math.sqrt((k === 0 ? 1 : 2) / length);
    order[k] = 2 * k < length ? 2 * k : 2 * (length - k) - 1;
    twiddle.re[k] = norm * Math.cos((Math.PI * k) / (2 * length));
    twiddle.im[k] = -norm * Math.sin((Math.PI * k) / (2 * length));
  }
  return { order, twiddle, work: complexArray(length) };
});

/**
 * The orthonormal cosine transform, c[k] ∝ Σ x[n] cos(πk(n + ½)/N). It mirrors a real trace at the band's edges,
 * where a periodic transform would jump. Bin k is the delay k / (2N·Δf).
 */
export function dct(values: Float64Array): Float64Array {
  const { order, twiddle, work } = cosinePlanFor(values.length);
  for (let n = 0; n < values.length; n++) work.re[n] = values[order[n]];
  work.im.fill(0);
  dft(work, work);
  const out = new Float64Array(values.length);
  for (let k = 0; k < out.length; k++) out[k] = work.re[k] * twiddle.re[k] - work.im[k] * twiddle.im[k];
  return out;
}

export function inverseDct(coefficients: Float64Array): Float64Array {
  const { order, twiddle, work } = cosinePlanFor(coefficients.length);
  for (let k = 0; k < coefficients.length; k++) {
    work.re[k] = coefficients[k] * twiddle.re[k];
    work.im[k] = coefficients[k] * twiddle.im[k];
  }
  dft(work, work);
  const out = new Float64Array(coefficients.length);
  for (let n = 0; n < out.length; n++) out[order[n]] = work.re[n];
  return out;
}

export const nextPowerOfTwo = (length: number) => 2 ** Math.ceil(Math.log2(Math.max(2, length)));

// Each loop below has a function to itself: V8 otherwise optimises the first and gives up at the next, on every call.

function interleave({ re, im }: ComplexArray, out: Float64Array): void {
  for (let n = 0; n < re.length; n++) {
    out[2 * n] = re[n];
    out[2 * n + 1] = im[n];
  }
}

function separate(values: Float64Array, { re, im }: ComplexArray): void {
  for (let n = 0; n < re.length; n++) {
    re[n] = values[2 * n];
    im[n] = values[2 * n + 1];
  }
}

/** Interleaved, over the length of `factors`. */
function multiplyInPlace(values: Float64Array, factors: Float64Array): void {
  for (let at = 0; at < factors.length; at += 2) {
    const re = values[at];
    values[at] = re * factors[at] - values[at + 1] * factors[at + 1];
    values[at + 1] = re * factors[at + 1] + values[at + 1] * factors[at];
  }
}

function radixTwo(length: number): Transform {
  const fft = new FFT(length);
  const input = new Float64Array(2 * length);
  const output = new Float64Array(2 * length);
  return (values, out) => {
    interleave(values, input);
    fft.transform(output, input);
    separate(output, out);
  };
}

/** exp(−jπn²/N), interleaved; and its conjugate for positive and negative n, wrapped round `size`. */
function chirps(length: number, size: number): [Float64Array, Float64Array] {
  const [chirp, wrapped] = [new Float64Array(2 * length), new Float64Array(2 * size)];
  for (let n = 0; n < length; n++) {
    const angle = (Math.PI * ((n * n) % (2 * length))) / length;
    const mirror = (size - n) % size;
    wrapped[2 * n] = wrapped[2 * mirror] = chirp[2 * n] = Math.cos(angle);
    wrapped[2 * n + 1] = wrapped[2 * mirror + 1] = Math.sin(angle);
    chirp[2 * n + 1] = -wrapped[2 * n + 1];
  }
  return [chirp, wrapped];
}

/** Bluestein: kn = (k² + n² − (k − n)²)/2 makes the transform a convolution with a chirp, which may be padded. */
function bluestein(length: number): Transform {
  const size = nextPowerOfTwo(2 * length - 1);
  const fft = new FFT(size);
  const [chirp, work] = chirps(length, size);
  const [spectrum, kernel] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  fft.transform(kernel, work);
  return (values, out) => {
    interleave(values, work.fill(0, 2 * length));
    multiplyInPlace(work, chirp);
    fft.transform(spectrum, work);
    multiplyInPlace(spectrum, kernel);
    fft.inverseTransform(work, spectrum);
    multiplyInPlace(work, chirp);
    separate(work, out);
  };
}
