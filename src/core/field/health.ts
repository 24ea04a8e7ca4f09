import type { Warning } from '../errors.ts';
import { meanSquare } from '../estimators/denoised/smooth.ts';
import { mean } from '../math/statistics.ts';
import type { Response } from '../network/response.ts';
import { ChannelLevels } from './channel-levels.ts';
import { PositionSample, type SampledPosition } from './sample.ts';

export interface Health {
  /** Nothing but noise changed between the positions. */
  stuck: boolean;
  /** The elements that received something. */
  live: number[];
  /** The power of the mean over positions, over the power about that mean. */
  unstirredRatio: number;
  warnings: Warning[];
}

/** Power ratios. */
const DEAD_BELOW_OTHERS = 3e-4;
const DROPPED_BELOW_USUAL = 3e-4;
const STUCK_ABOVE = 50;
const REPEAT_BELOW_USUAL = 0.02;
/** A channel this rough over frequency, beside one this smooth, holds only its receiver's noise. */
const NOISE_SMOOTHNESS = 0.1;
const FIELD_SMOOTHNESS = 0.5;
/** In fewer values two positions can be alike, or a channel silent, by chance. */
const FEWEST_POINTS = 32;

/** `element "north"`, or `elements "a", "b", "c", "d" and 2 more`. */
export function nameElements(names: string[], chosen: number[]): string {
  const listed = chosen.slice(0, 4).map((i) => JSON.stringify(names[i]));
  const more = chosen.length > 4 ? ` and ${chosen.length - 4} more` : '';
  return `element${chosen.length > 1 ? 's' : ''} ${listed.join(', ')}${more}`;
}

/** Finds dead and clipped channels and a stirrer that stood still, in bounded memory and in any order. */
export class ChannelHealth {
  readonly sample: PositionSample;
  readonly levels: ChannelLevels;

  constructor(private readonly setup: { frequencyHz: Float64Array; elementNames: string[] }) {
    this.sample = new PositionSample(setup.frequencyHz.length, setup.elementNames.length);
    this.levels = new ChannelLevels(setup.frequencyHz.length, setup.elementNames.length);
  }

  /** Every position, always in the same load state. */
  add(rank: number, response: Response): void {
    this.sample.add(rank, response.transferOhm);
    this.levels.add(response);
  }

  /** Needs two positions or more. */
  assess(): Health {
    const { elementNames: names, frequencyHz } = this.setup;
    const all = names.map((_, i) => i);
    const { mean: average, positions } = this.sample.centred();
    const unstirred = this.powers([average]);
    const stirred = this.powers(positions.map(({ values }) => values)).map((power) => power / (positions.length - 1));
    const total = stirred.map((power, i) => power + unstirred[i]);

    const received = this.receiving(total);
    // Rounding alone leaves identical positions some stirred power, and the ratio finite.
    const ratios = received.map((i) => unstirred[i] / Math.max(stirred[i], 1e-30 * total[i]));
    const stuck = received.length > 0 && ratios.every((ratio) => ratio > STUCK_ABOVE);
    // A converter that reads only its offset has power, but none of it is stirred.
    const changing = stuck ? received : this.receiving(stirred);
    const live = received.filter((i) => changing.includes(i));
    const shares = this.levels.shares();
    const wide = frequencyHz.length >= FEWEST_POINTS;
    const dropped = wide ? live.filter((i) => this.levels.leastShare[i] < DROPPED_BELOW_USUAL * shares[i]) : [];
    const clipped = stuck ? [] : live.filter((i) => this.levels.clipped(i));
    const dead = all.filter((i) => !live.includes(i));
    const repeats = stuck || !wide ? [] : repeatedRanks(positions);

    const warnings: Warning[] = [];
    if (dead.length + dropped.length > 0) warnings.push(deadWarning(names, dead, dropped));
    if (clipped.length > 0) warnings.push(saturationWarning(names, clipped));
    if (stuck || repeats.length > 0) warnings.push(stuckWarning(repeats));
    const liveRatios = ratios.filter((_, at) => live.includes(received[at]));
    return { stuck, live, unstirredRatio: live.length > 0 ? mean(liveRatios) : 0, warnings };
  }

  /** Summed over the rows, for each element. */
  private powers(rows: Float64Array[]): Float64Array {
    const out = new Float64Array(this.sample.elements);
    for (const row of rows) for (let at = 0; at < row.length; at++) out[(at >> 1) % out.length] += row[at] ** 2;
    return out;
  }

  private receiving(powers: Float64Array): number[] {
    const usual = powers.toSorted()[Math.floor(0.8 * powers.length)];
    const smoothness = this.levels.smoothness();
    const fieldIsSmooth = this.setup.frequencyHz.length >= FEWEST_POINTS && Math.max(...smoothness) > FIELD_SMOOTHNESS;
    return [...powers.keys()].filter(
      (i) => powers[i] > DEAD_BELOW_OTHERS * usual && !(fieldIsSmooth && smoothness[i] < NOISE_SMOOTHNESS),
    );
  }
}

/** The positions that are far closer to the one before than the stirrer's steps usually leave them. */
function repeatedRanks(positions: SampledPosition[]): number[] {
  const steps = positions
    .slice(1)
    .map(({ values }, before) => meanSquare(values.map((value, at) => value - positions[before].values[at])));
  const usual = mean(steps);
  return positions.filter((_, at) => at > 0 && steps[at - 1] < REPEAT_BELOW_USUAL * usual).map(({ rank }) => rank);
}

function deadWarning(names: string[], dead: number[], dropped: number[]): Warning {
  const findings = [
    dead.length > 0 && `Nothing but noise or an offset came from ${nameElements(names, dead)}.`,
    dropped.length > 0 && `In some positions nothing came from ${nameElements(names, dropped)}.`,
  ];
  const remedy = 'Those rows of the matrix are wrong. Check the cable, the switch and the receiver.';
  return { code: 'dead-channel', message: [...findings.filter(Boolean), remedy].join(' ') };
}

export function saturationWarning(names: string[], clipped: number[]): Warning {
  return {
    code: 'saturated-channel',
    message:
      `The strongest readings of ${nameElements(names, clipped)} are clipped, so those rows of the matrix are too ` +
      'small. Lower the source power or the gain, and measure again.',
  };
}

function stuckWarning(repeats: number[]): Warning {
  const named = repeats.slice(0, 6).map((rank) => rank + 1);
  const finding =
    repeats.length === 0
      ? 'Every position gave the same field, so they count as one and the result means little.'
      : `The field repeats that of the position before at position ${named.join(', ')}${repeats.length > 6 ? ' and others' : ''}.`;
  return { code: 'stirrer-stuck', message: `${finding} Check that the stirrer or the source really moves.` };
}
