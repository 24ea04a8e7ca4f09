import { complexArray } from '../complex.ts';
import { FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_PER_S } from '../constants.ts';
import { fold } from '../delay.ts';
import { ZcorrError } from '../errors.ts';
import type { Accumulator, Estimate, EstimatorSetup, Observation } from '../estimate.ts';
import { inverseDft } from '../fourier.ts';
import { sampleCurve } from '../grid.ts';
import { admittanceOf } from '../loads.ts';
import { allPairs, pairCount, pairTraces, traceOf } from '../pairs.ts';
import type { Steps } from '../steps.ts';

export function createCorrelationAccumulator(setup: EstimatorSetup, estimator: 'published' | 'denoised'): Accumulator {
  if (setup.field.kind === 'chamber' && setup.field.volumeM3 === undefined) {
    throw new ZcorrError(
      'missing-volume',
      "The correlation's scale needs the chamber's volume. Give it with --volume.",
    );
  }
  return new CorrelationAccumulator(setup, estimator);
}

class CorrelationAccumulator implements Accumulator {
  positions = 0;
  private readonly state: number;
  private readonly sums: Float64Array;
  private readonly sourceOhm: Float64Array;
  private readonly profile: Float64Array;

  constructor(
    private readonly setup: EstimatorSetup,
    private readonly estimator: 'published' | 'denoised',
  ) {
    const points = setup.frequencyHz.length;
    const sizes = setup.loadStates.map((state) => {
      const y = admittanceOf(state, setup.frequencyHz);
      return y.re.reduce((sum, g, at) => sum + Math.hypot(g, y.im[at]), 0);
    });
    this.state = sizes.indexOf(Math.min(...sizes));
    this.sums = new Float64Array(pairCount(setup.elementNames.length) * points);
    this.sourceOhm = new Float64Array(points);
    this.profile = new Float64Array(points);
  }

  *add({ responses }: Observation): Steps<void> {
    const { transferOhm: z, sourceOhm } = responses[this.state];
    const n = this.setup.elementNames.length;
    const points = this.sourceOhm.length;
    let at = 0;
    for (const [i, j] of allPairs(n)) {
      for (let k = 0; k < points; k++) {
        this.sums[at++] += z.re[k * n + i] * z.re[k * n + j] + z.im[k * n + i] * z.im[k * n + j];
      }
      if (i === j) yield;
    }
    const first = complexArray(points);
    for (let k = 0; k < points; k++) {
      this.sourceOhm[k] += sourceOhm.re[k];
      first.re[k] = z.re[k * n];
      first.im[k] = z.im[k * n];
    }
    if (this.setup.field.kind === 'chamber') {
      inverseDft(first, first);
      for (let k = 0; k < points; k++) this.profile[k] += first.re[k] ** 2 + first.im[k] ** 2;
    }
    this.positions++;
  }

  merge(other: this): void {
    for (const key of ['sums', 'sourceOhm', 'profile'] as const) {
      for (let at = 0; at < this[key].length; at++) this[key][at] += other[key][at];
    }
    this.positions += other.positions;
  }

  private decayTimeS(): number {
    const { frequencyHz } = this.setup;
    const span = Math.floor(frequencyHz.length / 8);
    const [early, late] = [1, 2].map((at) => this.profile.subarray(at * span, (at + 1) * span).reduce((a, b) => a + b));
    return span / (frequencyHz.length * (frequencyHz[1] - frequencyHz[0]) * Math.log(early / late));
  }

  *estimate(): Steps<Estimate> {
    if (this.positions < 2) throw new ZcorrError('too-few-positions', 'A correlation needs two positions or more.');
    const { frequencyHz, field, elementNames } = this.setup;
    const n = elementNames.length;
    const decayTimeS = field.kind === 'chamber' ? (field.decayTimeS ?? this.decayTimeS()) : undefined;
    const source = sampleCurve(this.setup.sourceEfficiency ?? 1, frequencyHz);
    const law = frequencyHz.map((f, k) =>
      field.kind === 'sphere'
        ? ((this.positions / 2) * FREE_SPACE_IMPEDANCE_OHM * field.dipoleLengthM ** 2) /
          (4 * Math.PI * field.radiusM ** 2)
        : ((LIGHT_SPEED_M_PER_S ** 3 / f ** 2) * (decayTimeS ?? 0) * source[k] * this.sourceOhm[k]) /
          (2 * Math.PI * (field.volumeM3 ?? 0)),
    );
    const impedanceOhm = pairTraces(n, frequencyHz.length);
    const sigmaOhm = pairTraces(n, frequencyHz.length);
    sigmaOhm.re.fill(Number.NaN);
    sigmaOhm.im.fill(Number.NaN);
    impedanceOhm.re.set(this.sums);
    for (const [i, j] of allPairs(n)) {
      const { re, im } = traceOf(impedanceOhm, i, j);
      const efficiency = sampleCurve((i === j && this.setup.efficiency?.[i]) || 1, frequencyHz);
      for (let k = 0; k < re.length; k++) re[k] /= law[k] * efficiency[k];
      im.set(fold(re));
      yield;
    }
    return {
      estimator: this.estimator,
      frequencyHz,
      positions: this.positions,
      impedanceOhm,
      sigmaOhm,
      expectedError: 1 / Math.sqrt(this.positions),
      chamber: field.kind === 'chamber' ? { decayTimeS, decayTimeGiven: field.decayTimeS !== undefined } : {},
      warnings: [],
    };
  }
}
