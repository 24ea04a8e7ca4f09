import { mean } from '../math/statistics.ts';
import type { Response } from '../network/response.ts';
import type { Steps } from '../steps.ts';
import { ChannelLevels } from './channel-levels.ts';
import { DecayProfile } from './decay.ts';
import type { Health } from './health.ts';
import { assessHealth } from './health.ts';
import type { PositionSample } from './sample.ts';
import type { Stirring } from './stirring.ts';
import { independentPositions, kFactorOf, measureStirring, stirringSample } from './stirring.ts';

/** What the positions so far show of the field and of the channels. */
export interface FieldState {
  health: Health;
  stirring: Stirring;
  independentPositions: number;
  /** Absent where nothing moved. */
  kFactor?: number;
}

/** Watches the field in one load state, in bounded memory and in any order. Every estimator has these figures from here. */
export class FieldMonitor {
  readonly sample: PositionSample;
  readonly levels: ChannelLevels;
  readonly decay: DecayProfile;

  constructor(
    frequencyHz: Float64Array,
    private readonly elementNames: string[],
  ) {
    this.sample = stirringSample(frequencyHz.length, elementNames.length);
    this.levels = new ChannelLevels(frequencyHz.length, elementNames.length);
    this.decay = new DecayProfile(frequencyHz, elementNames.length);
  }

  add(rank: number, response: Response): void {
    this.sample.add(rank, response.transferOhm);
    this.levels.add(response);
    this.decay.add(rank, response.transferOhm);
  }

  /** Needs two positions or more. */
  *assess(): Steps<FieldState> {
    const health = assessHealth(this.sample, this.levels, this.elementNames);
    yield;
    const stirring = yield* measureStirring(this.sample);
    // Noise alone is independent from one position to the next.
    if (health.stuck) return { health, stirring, independentPositions: 1 };
    const kFactor = kFactorOf(health.unstirredRatio, stirring.ranks.length, mean(stirring.makeUp));
    return { health, stirring, independentPositions: independentPositions(stirring), kFactor };
  }
}
