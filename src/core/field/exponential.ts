import { evenRuns, mean } from '../math/statistics.ts';

/** Where a circular profile decays, in bins. */
export interface Outline {
  peak: number;
  /** From the peak to where the next turn of the profile begins to rise. */
  length: number;
  /** The highest power over the lowest. */
  range: number;
  roughDecay: number;
}

/** level · exp(−n / decay) + floor, with n in bins from the peak. */
export interface Exponential {
  decay: number;
  relativeSigma: number;
  /** The bins that were fitted, from the peak. */
  first: number;
  end: number;
}

/** The Hann window's main lobe. */
const LOBE_BINS = 2;
/** In decay times. Most of the energy, which is what the chamber law counts, lies within the first few. */
const SPAN = 3;
/** The floor is fitted on this part of the delays, the longest, and first guessed from the last few. */
const FLOOR_SHARE = 0.2;
const FLOOR_BINS = 3;
/** The window ties neighbouring bins together: the sum of their squared correlations. */
const BINS_PER_SAMPLE = 35 / 18;

export function outlineOf(power: Float64Array): Outline {
  const bins = power.length;
  const at = (n: number) => power[(n + bins) % bins];
  const smooth = power.map((value, n) => (at(n - 1) + 2 * value + at(n + 1)) / 4);
  const highest = smooth.reduce((a, b) => Math.max(a, b));
  const peak = smooth.indexOf(highest);
  const lowest = Math.min(...evenRuns(bins, 16).map(([first, end]) => mean(power, first, end)));
  // Cables delay the whole profile, so its rise is looked for behind the peak and not at zero.
  let rise = 1;
  while (rise < bins / 4 && smooth[(peak - rise + bins) % bins] > Math.max(2 * lowest, 1e-3 * highest)) rise++;
  return {
    peak,
    length: bins - rise - LOBE_BINS,
    range: highest / lowest,
    roughDecay: (bins * (mean(power) - lowest)) / (highest - lowest),
  };
}

/**
 * Fits from `wait` decay times after the peak, when the field has built up. The span follows the decay time found,
 * and the last bins, which hold only noise and what wrapped round, fix the floor. Undefined if it does not decay.
 */
export function fitExponential(
  power: Float64Array,
  outline: Outline,
  guess: number,
  wait: number,
): Exponential | undefined {
  let fit: Exponential | undefined;
  for (let pass = 0; pass < 3; pass++) {
    const decay = fit?.decay ?? guess;
    const first = Math.round(Math.min(outline.length / 3, Math.max(LOBE_BINS, wait * decay)));
    const end = Math.min(outline.length, first + Math.max(6, Math.round(SPAN * decay)));
    if (first === fit?.first && end === fit.end) break;
    fit = fitSpan(power, outline, decay, first, end);
    if (!fit) break;
  }
  return fit;
}

/** Maximum likelihood by Fisher scoring: a mean of powers scatters in proportion to its size. */
function fitSpan(
  power: Float64Array,
  { peak, length }: Outline,
  guess: number,
  first: number,
  end: number,
): Exponential | undefined {
  const tail = Math.max(end, Math.round(length - FLOOR_SHARE * length));
  const delays: number[] = [];
  for (let n = first; n < length; n = n + 1 === end ? tail : n + 1) delays.push(n - first);
  const values = delays.map((n) => power[(peak + first + n) % power.length]);
  const fitted = end - first;
  // Without a least floor, the window's leakage in the empty bins of a clean profile would steer the fit.
  const least = 1e-4 * mean(values, 0, fitted);
  if (!(least > 0)) return undefined;
  for (let at = 0; at < values.length; at++) values[at] += least;
  let rate = 1 / guess;
  let level = mean(values, 0, Math.ceil(fitted / 6));
  // The floor is fitted as the value at the last bin. It may then fall below zero by chance, as it must to be unbiased.
  let floor = mean(values, values.length - FLOOR_BINS);
  const last = delays[delays.length - 1];
  for (let round = 0; round < 40; round++) {
    // Normal equations for the relative changes of level (a), rate (b) and floor (c).
    let [aa, ab, ac, bb, bc, cc, ar, br, cr, squares] = new Float64Array(10);
    const atLast = level * Math.exp(-rate * last);
    for (let at = 0; at < delays.length; at++) {
      const exponential = level * Math.exp(-rate * delays[at]);
      const decaying = exponential - atLast;
      const a = decaying / (decaying + floor);
      const b = (-rate * (exponential * delays[at] - atLast * last)) / (decaying + floor);
      const c = 1 - a;
      const residual = values[at] / (decaying + floor) - 1;
      aa += a * a;
      ab += a * b;
      ac += a * c;
      bb += b * b;
      bc += b * c;
      cc += c * c;
      ar += a * residual;
      br += b * residual;
      cr += c * residual;
      if (at < fitted) squares += residual * residual;
    }
    const information = bb - (ab * ab) / aa;
    const cross = bc - (ab * ac) / aa;
    const floorInformation = cc - (ac * ac) / aa;
    const [rateScore, floorScore] = [br - (ab * ar) / aa, cr - (ac * ar) / aa];
    const determinant = information * floorInformation - cross * cross;
    const free = (information * floorScore - cross * rateScore) / determinant;
    const dFloor = Math.min(3, Math.max(free, -0.8));
    const dRate = Math.max(-0.5, Math.min(0.5, (rateScore - cross * dFloor) / information));
    const dLevel = Math.max(-0.7, Math.min(2, (ar - ab * dRate - ac * dFloor) / aa));
    if (!Number.isFinite(dRate + dLevel + dFloor)) return undefined;
    rate *= 1 + dRate;
    level *= 1 + dLevel;
    floor *= 1 + dFloor;
    if (Math.abs(dRate) + Math.abs(dLevel) + Math.abs(dFloor) > 1e-5) continue;
    const variance = squares / Math.max(1, fitted - 2 * BINS_PER_SAMPLE);
    const relativeSigma = Math.sqrt((BINS_PER_SAMPLE * variance * floorInformation) / determinant);
    return { decay: 1 / rate, relativeSigma, first, end };
  }
  return undefined;
}
