import { type ComplexArray, complexArray } from '../math/complex.ts';
import { dft, inverseDft, nextPowerOfTwo } from '../math/fourier.ts';
import { mean, movingMean } from '../math/statistics.ts';

/** N independent positions give 1/(N − 1). With fewer than four, the halves' envelopes share too much of their noise. */
const MOST_BETWEEN_HALVES = 0.4;
/** A part of the envelope counts when its power is this far above the noise's. */
const SIGNIFICANT = 2.5;

/**
 * An open antenna, above all on a cable, can ring for longer than the chamber does. That ringing is the same in every
 * position and has minimum phase, so it follows from the mean power over frequency and can be divided out.
 * The traces are stirred parts, interleaved, in the order of their ranks. Times this gain they are the field alone.
 */
export function whiteningOf(traces: Float64Array[]): ComplexArray {
  const points = traces[0].length / 2;
  const gain = complexArray(points);
  const cepstrum = envelopeCepstrum(traces, points);
  if (!cepstrum) return { re: gain.re.fill(1), im: gain.im };
  const log = dft(cepstrum, cepstrum);
  for (let k = 0; k < points; k++) {
    const size = Math.exp(-log.re[k]);
    gain.re[k] = size * Math.cos(log.im[k]);
    gain.im[k] = -size * Math.sin(log.im[k]);
  }
  return gain;
}

/** The causal transform of the log envelope. Its noise would lengthen the decay, so only what both halves show stays. */
function envelopeCepstrum(traces: Float64Array[], points: number): ComplexArray | undefined {
  const size = nextPowerOfTwo(points);
  const halves = [new Float64Array(points), new Float64Array(points)];
  for (const [at, trace] of traces.entries()) addPower(halves[2 * at < traces.length ? 0 : 1], trace);
  const least = 1e-12 * halves[0].reduce((a, b) => Math.max(a, b));
  if (!(least > 0) || shareBetweenHalves(traces, halves) > MOST_BETWEEN_HALVES) return undefined;
  const [envelope, difference] = [complexArray(size), complexArray(size)];
  for (let k = 0; k < points; k++) {
    const [first, second] = [halves[0][k] + least, halves[1][k] + least];
    envelope.re[k] = Math.log(first + second);
    difference.re[k] = Math.log(first / second) / 2;
  }
  // A ramp closes the circle, so that the band's two ends make no step.
  for (let k = points; k < size; k++) {
    const share = (k - points + 1) / (size - points + 1);
    envelope.re[k] = (1 - share) * envelope.re[points - 1] + share * envelope.re[0];
  }
  const powerOf = ({ re, im }: ComplexArray) => re.subarray(1, size / 2).map((value, n) => value ** 2 + im[n + 1] ** 2);
  const whole = movingMean(powerOf(inverseDft(envelope, envelope)), 4);
  const noise = movingMean(powerOf(inverseDft(difference, difference)), 32);
  for (let n = 0; n < size; n++) {
    const kept =
      n > 0 && n < size / 2 && whole[n - 1] > 0
        ? Math.max(0, 1 - ((SIGNIFICANT * noise[n - 1]) / whole[n - 1]) ** 2)
        : 0;
    envelope.re[n] *= kept;
    envelope.im[n] *= kept;
  }
  return envelope;
}

/** How much of the stirred power is the difference between the halves' means. */
function shareBetweenHalves(traces: Float64Array[], [first, second]: Float64Array[]): number {
  const count = Math.ceil(traces.length / 2);
  const sum = new Float64Array(traces[0].length);
  for (const trace of traces.slice(0, count)) for (let at = 0; at < sum.length; at++) sum[at] += trace[at];
  const shares = first.map((power, k) => (sum[2 * k] ** 2 + sum[2 * k + 1] ** 2) / (power + second[k] || Infinity));
  return mean(shares) * (1 / count + 1 / (traces.length - count));
}

/** Of interleaved values. */
export function addPower(power: Float64Array, values: Float64Array): void {
  for (let n = 0; n < power.length; n++)
    power[n] += values[2 * n] * values[2 * n] + values[2 * n + 1] * values[2 * n + 1];
}
