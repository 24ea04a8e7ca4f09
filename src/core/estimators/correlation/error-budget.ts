import type { RealTrace } from './basis.ts';

/** One-sided: chance exceeds it one time in twenty. */
const MARGIN_SIGMAS = 1.65;
/** Stands for a coupling that cannot be told from nil. */
const GREATEST_ERROR = 10;

/** Sums up entries into a relative RMS error that the true one seldom exceeds, so that a run can stop on it. */
export class ErrorBudget {
  private signal = 0;
  private signalVariance = 0;
  private noise = 0;
  private noiseVariance = 0;
  private bias = 0;

  constructor(private readonly scaleSigma: number) {}

  /** `bias` is a mean square, in Ω². */
  add({ values, variance, span }: RealTrace, filtered: boolean, bias: number): void {
    let [power, noise, squaredNoise, crossed] = [0, 0, 0, 0];
    for (let k = 0; k < values.length; k++) {
      power += values[k] ** 2;
      noise += variance[k];
      squaredNoise += variance[k] ** 2;
      crossed += variance[k] * values[k] ** 2;
    }
    this.signal += filtered ? power : power - noise;
    this.signalVariance += span * (filtered ? 4 * crossed : Math.max(2 * squaredNoise, 4 * crossed - 2 * squaredNoise));
    this.noise += noise;
    this.noiseVariance += 2 * span * squaredNoise;
    this.bias += bias * values.length;
  }

  relativeError(): number {
    const { signal, noise } = this;
    if (!(signal > 0 && noise > 0)) return GREATEST_ERROR;
    const scatter = Math.sqrt(this.noiseVariance / noise ** 2 + this.signalVariance / signal ** 2);
    const random = (noise / signal) * (1 + MARGIN_SIGMAS * scatter);
    return Math.min(GREATEST_ERROR, Math.sqrt(random + this.bias / signal + (MARGIN_SIGMAS * this.scaleSigma) ** 2));
  }
}
