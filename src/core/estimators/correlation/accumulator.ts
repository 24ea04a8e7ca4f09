import { ZcorrError } from '../../errors.ts';
import { FieldMonitor } from '../../field/monitor.ts';
import { uniformStepHz } from '../../math/grid.ts';
import { mostOpenState } from '../../network/loads.ts';
import type { Judge } from '../../screen/judge.ts';
import { fieldJudge } from '../../screen/levels.ts';
import type { Steps } from '../../steps.ts';
import type { Accumulator, Estimate, EstimatorSetup, Observation } from '../estimate.ts';
import type { Basis, Filtering } from './basis.ts';
import { assessChamber, chamberBasis } from './chamber-basis.ts';
import { assembleMatrix } from './matrix.ts';
import { sphereBasis } from './sphere-basis.ts';
import { CorrelationSums } from './sums.ts';

/** What the estimators that correlate have in common. */
export const CORRELATION = { fewestLoadStates: 1, fewestPositions: () => 2, correlates: true, gainReach: 0.03 };

/** Finds Z from the correlation of the open-circuit voltages in a diffuse field. */
export class CorrelationAccumulator implements Accumulator {
  positions = 0;
  readonly judge?: Judge;
  private readonly state: number;
  private readonly sums: CorrelationSums;
  /** A sphere has no decay, and its sources have nulls that would pass for faults. */
  private readonly monitor?: FieldMonitor;
  private readonly basis: () => Steps<Basis>;

  constructor(
    private readonly setup: EstimatorSetup,
    filtering?: Filtering,
  ) {
    const { field, frequencyHz, elementNames } = setup;
    const accumulated = () => ({ setup, positions: this.positions, sums: this.sums });
    if (field.kind === 'sphere') {
      this.basis = () => sphereBasis(accumulated(), field.radiusM, field.dipoleLengthM);
    } else {
      const { volumeM3, decayTimeS } = field;
      if (volumeM3 === undefined) {
        throw new ZcorrError(
          'volume-missing',
          "A correlation needs the chamber's volume for its scale. Give it in cubic metres with --volume.",
        );
      }
      const monitor = new FieldMonitor(frequencyHz, elementNames);
      this.monitor = monitor;
      this.basis = () => chamberBasis(accumulated(), { volumeM3, decayTimeS }, monitor, filtering);
    }
    if (frequencyHz[0] <= 0) {
      throw new ZcorrError('zero-frequency', 'No field is diffuse at 0 Hz. Leave that point out with --band.');
    }
    this.state = mostOpenState(setup.loadStates, frequencyHz);
    this.judge = this.monitor && fieldJudge(this.state, elementNames.length);
    const neighbours = this.monitor && uniformStepHz(frequencyHz) && filtering?.takesNeighbours(elementNames.length);
    this.sums = new CorrelationSums(elementNames.length, frequencyHz.length, Boolean(neighbours));
  }

  *check(observations: Observation[]): Steps<void> {
    const { field, frequencyHz, elementNames } = this.setup;
    if (field.kind !== 'chamber' || !field.volumeM3 || field.decayTimeS || observations.length < 2) return;
    const monitor = new FieldMonitor(frequencyHz, elementNames);
    for (const { rank, responses } of observations) yield monitor.add(rank, responses[this.state]);
    yield* assessChamber(monitor, { volumeM3: field.volumeM3 }, frequencyHz);
  }

  *add({ rank, responses }: Observation): Steps<void> {
    const response = responses[this.state];
    yield* this.sums.add(response);
    this.monitor?.add(rank, response);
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
      rippled: basis.resistances.rippled,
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
