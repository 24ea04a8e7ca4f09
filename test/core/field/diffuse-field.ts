import { seededRandom } from '../../../sim/random.ts';
import { complexArray } from '../../../src/core/math/complex.ts';
import { dft, nextPowerOfTwo } from '../../../src/core/math/fourier.ts';

/** Gaussian echoes under an exponential of known decay time, at unit mean power: the textbook diffuse field. */
export function diffuseField(frequencyHz, decayTimeS, ...seed) {
  const random = seededRandom(...seed);
  const points = frequencyHz.length;
  const taps = nextPowerOfTwo(points);
  const tapS = 1 / (taps * (frequencyHz[1] - frequencyHz[0]));
  // Echoes later than 1/Δf wrap round, as they do for an analyser.
  const power = Float64Array.from({ length: taps }, (_, n) => {
    const wrapped = 1 / Math.expm1((taps * tapS) / decayTimeS);
    return Math.exp((-n * tapS) / decayTimeS) * (wrapped - Math.expm1((-10 * n * tapS) / decayTimeS));
  });
  const whole = power.reduce((sum, value) => sum + value);
  const echoes = complexArray(taps);
  for (let n = 0; n < taps; n++) {
    echoes.re[n] = random.normal() * Math.sqrt(power[n] / whole / 2);
    echoes.im[n] = random.normal() * Math.sqrt(power[n] / whole / 2);
  }
  const { re, im } = dft(echoes);
  return { re: re.slice(0, points), im: im.slice(0, points) };
}

/** A trace from one complex number for each index. */
export function traceFrom(length, valueAtIndex) {
  const values = Array.from({ length }, (_, at) => valueAtIndex(at));
  return { re: Float64Array.from(values, ({ re }) => re), im: Float64Array.from(values, ({ im }) => im) };
}
