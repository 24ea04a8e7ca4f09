import { ZcorrError } from '../../errors.ts';
import { DecayProfile } from '../../field/decay.ts';
import { ChannelHealth } from '../../field/health.ts';
import { uniformStepHz } from '../../math/grid.ts';
import { admittanceOf } from '../../network/loads.ts';
import type { Steps } from '../../steps.ts';
import { meanSquare } from '../denoised/smooth.ts';
import type { Accumulator, Estimate, EstimatorSetup, Observation } from '../estimate.ts';
import type { Basis } from './basis.ts';
import { chamberBasis } from './chamber-basis.ts';
import { assembleMatrix } from './matrix.ts';
import { sphereBasis } from './sphere-basis.ts';
import { Sums } from './sums.ts';

type CorrelationEstimator = 'published' | 'denoised';

/** The products of neighbouring frequencies triple the work and the memory, which larger arrays cannot spare. */
const MOST_ELEMENTS_WITH_NEIGHBOURS = 32;

/** What the estimators that correlate have in common. */
export const CORRELATION = { fewestLoadStates: 1, fewestPositions: () => 2, correlates: true, gainReach: 0.03 };

/** The load state that comes nearest to an open circuit. */
function openestState({ loadStates, frequencyHz }: EstimatorSetup): number {
  const sizes = loadStates.map((state) => {
    const { re, im } = admittanceOf(state, frequencyHz);
    return meanSquare(re) + meanSquare(im);
  });
  return sizes.indexOf(Math.min(...sizes));
}

/** Finds Z from the correlation of the open-circuit voltages in a diffuse field. */
export class CorrelationAccumulator implements Accumulator {
  positions = 0;
  private readonly state: number;
  private readonly sums: Sums;
  /** A sphere has no decay, and its sources have nulls that would pass for faults. */
  private readonly watch?: { health: ChannelHealth; profile: DecayProfile };
  private readonly basis: () => Steps<Basis>;

  constructor(
    private readonly setup: EstimatorSetup,
    estimator: CorrelationEstimator = 'published',
  ) {
    const { field, frequencyHz, elementNames } = setup;
    const gathered = () => ({ setup, positions: this.positions, sums: this.sums });
    if (field.kind === 'sphere') {
      this.basis = () => sphereBasis(gathered(), field.radiusM, field.dipoleLengthM);
    } else {
      const { volumeM3, decayTimeS } = field;
      if (volumeM3 === undefined) {
        throw new ZcorrError(
          'volume-missing',
          `The ${estimator} estimator needs the chamber's volume for its scale. Give it in cubic metres with --volume.`,
        );
      }
      const watch = { health: new ChannelHealth(setup), profile: new DecayProfile(frequencyHz, elementNames.length) };
      this.watch = watch;
      this.basis = () => chamberBasis(gathered(), { volumeM3, decayTimeS }, watch, estimator === 'denoised');
    }
    if (frequencyHz[0] <= 0) {
      throw new ZcorrError('zero-frequency', 'No field is diffuse at 0 Hz. Leave that point out with --band.');
    }
    this.state = openestState(setup);
    const filters = estimator === 'denoised' && field.kind === 'chamber' && uniformStepHz(frequencyHz) !== undefined;
    this.sums = new Sums(
      elementNames.length,
      frequencyHz.length,
      filters && elementNames.length <= MOST_ELEMENTS_WITH_NEIGHBOURS,
    );
  }

  *add({ rank, responses }: Observation): Steps<void> {
    const response = responses[this.state];
    yield* this.sums.add(response);
    this.watch?.health.add(rank, response);
    this.watch?.profile.add(rank, response.transferOhm);
    this.positions++;
  }

  *estimate(): Steps<Estimate> {
    const { setup, positions } = this;
    if (positions < 2) {
      throw new ZcorrError(
        'too-few-positions',
        `A correlation needs several positions, and there is ${positions === 1 ? 'one only' : 'none'}. ` +
          'Add sweeps from more stirrer or source positions.',
      );
    }
    yield* this.sums.settle();
    const basis = yield* this.basis();
    const matrix = yield* assembleMatrix(setup, setup.loadStates[this.state], basis);
    const { chamber, decay, independentPositions, diagnostics } = basis;
    return {
      smoothed: basis.resistances.filtered,
      frequencyHz: setup.frequencyHz,
      positions,
      independentPositions,
      chamber,
      decay,
      diagnostics,
      ...matrix,
      warnings: [...basis.warnings, ...matrix.warnings],
    };
  }
}
