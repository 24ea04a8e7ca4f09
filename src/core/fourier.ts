import FFT from 'fft.js';
import { type ComplexArray, complexArray } from './complex.ts';

type Transform = (values: ComplexArray, out: ComplexArray) => void;

const KEPT_PLANS = 12;
const plans = new Map<number, Transform>();

/** X[k] = Σ x[n] exp(−2πj·kn/N), for any N: from delay to frequency. `out` may be `values`. */
export function dft(values: ComplexArray, out = complexArray(values.re.length)): ComplexArray {
  const length = values.re.length;
  let plan = plans.get(length);
  if (!plan) {
    if (plans.size >= KEPT_PLANS) plans.clear();
    plan = length > 1 && (length & (length - 1)) === 0 ? radixTwo(length) : bluestein(length);
    plans.set(length, plan);
  }
  plan(values, out);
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

export const nextPowerOfTwo = (length: number) => 2 ** Math.ceil(Math.log2(Math.max(2, length)));

function radixTwo(length: number): Transform {
  const fft = new FFT(length);
  const input = new Float64Array(2 * length);
  const output = new Float64Array(2 * length);
  return ({ re, im }, out) => {
    for (let n = 0; n < length; n++) {
      input[2 * n] = re[n];
      input[2 * n + 1] = im[n];
    }
    fft.transform(output, input);
    for (let n = 0; n < length; n++) {
      out.re[n] = output[2 * n];
      out.im[n] = output[2 * n + 1];
    }
  };
}

/** Bluestein: kn = (k² + n² − (k − n)²)/2 makes the transform a convolution with a chirp, which may be padded. */
function bluestein(length: number): Transform {
  const size = nextPowerOfTwo(2 * length - 1);
  const fft = new FFT(size);
  const chirp = complexArray(length);
  const [work, spectrum, kernel] = [0, 1, 2].map(() => new Float64Array(2 * size));
  for (let n = 0; n < length; n++) {
    const angle = (Math.PI * ((n * n) % (2 * length))) / length;
    const mirror = (size - n) % size;
    work[2 * n] = work[2 * mirror] = chirp.re[n] = Math.cos(angle);
    work[2 * n + 1] = work[2 * mirror + 1] = Math.sin(angle);
    chirp.im[n] = -Math.sin(angle);
  }
  fft.transform(kernel, work);
  return ({ re, im }, out) => {
    work.fill(0, 2 * length);
    for (let n = 0; n < length; n++) {
      work[2 * n] = re[n] * chirp.re[n] - im[n] * chirp.im[n];
      work[2 * n + 1] = re[n] * chirp.im[n] + im[n] * chirp.re[n];
    }
    fft.transform(spectrum, work);
    for (let at = 0; at < 2 * size; at += 2) {
      const r = spectrum[at];
      spectrum[at] = r * kernel[at] - spectrum[at + 1] * kernel[at + 1];
      spectrum[at + 1] = r * kernel[at + 1] + spectrum[at + 1] * kernel[at];
    }
    fft.inverseTransform(work, spectrum);
    for (let n = 0; n < length; n++) {
      out.re[n] = work[2 * n] * chirp.re[n] - work[2 * n + 1] * chirp.im[n];
      out.im[n] = work[2 * n] * chirp.im[n] + work[2 * n + 1] * chirp.re[n];
    }
  };
}
