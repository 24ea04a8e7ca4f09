import { ZcorrError } from '../core/errors.ts';
import { type Band, bandOfGrid, pointsInBand, toleranceHz } from '../core/math/grid.ts';
import { allPairs } from '../core/network/pairs.ts';
import { formatBand } from '../core/units.ts';
import { nearest } from '../formats/config/config.ts';
import type { ElementName, Limit, Limits } from '../formats/config/limits.ts';
import { quoted } from '../formats/io/text-file.ts';

/** What a result holds, or a run is going to give. */
export interface LimitSubject {
  elementNames: string[];
  frequencyHz: Float64Array;
  hasReference: boolean;
  hasEfficiency: boolean;
}

/** A limit with the points [first, end) and the 0-based entries that it applies to. */
export interface ScopedLimit extends Omit<Limit, 'entries'> {
  band: Band;
  first: number;
  end: number;
  entries: [number, number][];
}

export const bandText = (band: Band) => formatBand(band, 6);

/** A limit that cannot be judged is an error, never a pass. */
export function scopeLimits({ file, limits }: Limits, subject: LimitSubject): ScopedLimit[] {
  const problems: string[] = [];
  const scoped = limits.map((limit) => {
    const refuse = (problem: string) => problems.push(`${limit.key}: ${problem}`);
    if (limit.kind === 'departure' && !subject.hasReference) {
      refuse('there is no reference to depart from. Give --reference FILE');
    }
    if (limit.kind === 'efficiency' && !subject.hasEfficiency) {
      refuse(
        'no efficiency is measured here. That takes load switching in a chamber, with --volume, and either a sweep ' +
          'fine enough to show the decay time or --decay-time',
      );
    }
    return {
      ...limit,
      ...pointsOf(limit, subject.frequencyHz, refuse),
      entries: entriesOf(limit, subject.elementNames, refuse),
    };
  });
  if (problems.length === 0) return scoped;
  const listed = [...new Set(problems)].slice(0, 30);
  throw new ZcorrError('limit-not-applicable', `${file}:${listed.length > 1 ? '\n  ' : ' '}${listed.join('.\n  ')}.`);
}

function pointsOf(limit: Limit, frequencyHz: Float64Array, refuse: (problem: string) => void) {
  const last = frequencyHz.length - 1;
  const swept = bandOfGrid(frequencyHz);
  const band = limit.band ?? swept;
  const [first, end] = pointsInBand(frequencyHz, band);
  // A sweep cut to the same band ends at its last point inside it, up to a step short.
  const [belowHz, aboveHz] = last > 0 ? [frequencyHz[1] - swept.lowHz, swept.highHz - frequencyHz[last - 1]] : [0, 0];
  const short = (gapHz: number, stepHz: number) => gapHz > toleranceHz(swept.highHz) && gapHz >= stepHz;
  if (short(swept.lowHz - band.lowHz, belowHz) || short(band.highHz - swept.highHz, aboveHz)) {
    refuse(
      `its band, ${bandText(band)}, is not within the result's, ${bandText(swept)}. Widen the sweep or narrow the limit`,
    );
  } else if (end === first) {
    refuse(`no point of the sweep lies in its band, ${bandText(band)}. Sweep more points or widen the limit`);
  }
  return { band, first, end };
}

function entriesOf({ kind, entries }: Limit, names: string[], refuse: (problem: string) => void): [number, number][] {
  const applies = ([i, j]: number[]) => kind === 'departure' || (kind === 'isolation') === (i !== j);
  if (!entries) {
    if (kind === 'isolation' && names.length < 2) refuse('isolation is between two elements, and there is one');
    return allPairs(names.length).filter(applies);
  }
  const indexOf = (name: ElementName) => {
    const index = typeof name === 'number' ? name - 1 : names.indexOf(name);
    if (index >= 0 && index < names.length) return index;
    const near = typeof name === 'string' ? nearest(name, names) : undefined;
    const hint = near ? `Did you mean ${quoted(near)}?` : `The names are ${names.slice(0, 8).map(quoted).join(', ')}.`;
    refuse(
      `there is no element ${typeof name === 'string' ? quoted(name) : name}. ${hint} Numbers run from 1 to ${names.length}`,
    );
    return Number.NaN;
  };
  const distinct = new Map<string, [number, number]>();
  for (const entry of entries) {
    const [i, j] = entry.map(indexOf).sort((a, b) => a - b);
    if (i === j && !applies([i, j]))
      refuse(`a pair names element ${i + 1} twice. Use returnLoss for an element's own reflection`);
    distinct.set(`${i} ${j}`, [i, j]);
  }
  return [...distinct.values()];
}
