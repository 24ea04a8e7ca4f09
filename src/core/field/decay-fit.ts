import { evenRuns, mean, median, NORMAL_QUARTILE, SIGNIFICANT_SIGMAS } from '../math/statistics.ts';
import { type Exponential, fitExponential, type Outline, outlineOf } from './exponential.ts';
import type { Cell } from './profiles.ts';

/** The decay in one part of the band, in bins. */
export interface LocalDecay {
  centre: number;
  decay: number;
  relativeSigma: number;
  /** The log of what a later span gives over this: the profile is not quite an exponential. */
  bend: number;
}

export interface WholeBand {
  power: Float64Array;
  outline: Outline;
  fit?: Exponential;
}

/** In decay times after the peak. */
const WAIT = 0.4;
const LATER_WAIT = 1.2;
const MOST_PARTS = 24;
/** The band is cut into as many parts as leave each about this uncertain. */
const PART_SIGMA = 0.065;

function pooled(cells: Cell[]): Float64Array {
  const sum = new Float64Array(cells[0].power.length);
  for (const { power } of cells) for (let n = 0; n < sum.length; n++) sum[n] += power[n];
  return sum;
}

export function fitWholeBand(cells: Cell[]): WholeBand {
  const power = pooled(cells);
  const outline = outlineOf(power);
  return { power, outline, fit: fitExponential(power, outline, outline.roughDecay, WAIT) };
}

/** Leaves out cells that ring on: a sharp resonance of an open antenna, one undamped mode, a channel of noise. */
function typicalCells(cells: Cell[], { peak }: Outline, { first, end }: Exponential): Cell[] {
  if (cells.length < 5) return cells;
  const lateness = cells.map(({ power }) => {
    let [moment, sum] = [0, 0];
    for (let n = first; n < end; n++) {
      const value = power[(peak + n) % power.length];
      moment += n * value;
      sum += value;
    }
    return moment / sum;
  });
  const middle = median(lateness);
  const sigma = median(lateness.map((value) => Math.abs(value - middle))) / NORMAL_QUARTILE;
  const typical = cells.filter((_, at) => Math.abs(lateness[at] - middle) <= SIGNIFICANT_SIGMAS * sigma);
  return typical.length > 0 ? typical : cells;
}

/** Fits each part of the band on its own. A part with no clear decay is left out. */
export function fitParts(cells: Cell[], outline: Outline, whole: Exponential): LocalDecay[] {
  const centres = [...new Set(cells.map((cell) => cell.centre))];
  const affordable = Math.max(4, Math.floor((PART_SIGMA / whole.relativeSigma) ** 2));
  return evenRuns(centres.length, Math.min(MOST_PARTS, centres.length, affordable)).flatMap(([first, end]) => {
    const inside = cells.filter(({ centre }) => centre >= centres[first] && centre <= centres[end - 1]);
    const kept = typicalCells(inside, outline, whole);
    const power = pooled(kept);
    const fit = fitExponential(power, outline, whole.decay, WAIT);
    if (!fit || !(fit.relativeSigma < 0.5)) return [];
    const later = fitExponential(power, outline, fit.decay, LATER_WAIT) ?? fit;
    const centre = mean(kept.map((cell) => cell.centre));
    return [{ centre, decay: fit.decay, relativeSigma: fit.relativeSigma, bend: Math.log(later.decay / fit.decay) }];
  });
}

/** How far the span's choice moves the result, over the half of the parts that lie nearest to a point. */
export function bendNear(parts: LocalDecay[], point: number): number {
  const nearest = parts.toSorted((a, b) => Math.abs(a.centre - point) - Math.abs(b.centre - point));
  return median(nearest.slice(0, Math.max(3, parts.length >> 1)).map((part) => part.bend));
}
