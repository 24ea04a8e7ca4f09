import { type Complex, complex } from '../math/complex.ts';
import { mean } from '../math/statistics.ts';
import type { ScreenLog } from './log.ts';

/** What the positions that passed show of a factor between their load states. The variances are of either part. */
export function driftIn({ passed }: ScreenLog) {
  const places = passed.flatMap(({ order }) => (order ? [order.map((_, state) => order.indexOf(state))] : []));
  const meanPlaces = (places[0] ?? [0, 1]).map((place, state) =>
    places.length > 0 ? mean(places.map((own) => own[state])) : place,
  );
  const lag = Math.max(...meanPlaces) - Math.min(...meanPlaces);
  const jitterVariance = mean(passed.map(({ factorVariance = 0 }) => factorVariance)) / passed.length;
  const repeats = passed.flatMap(({ drift }) => drift ?? []);
  if (repeats.length === 0) return { lag, jitterVariance };
  const perState: Complex = complex(mean(repeats.map(({ re }) => re)), mean(repeats.map(({ im }) => im)));
  // The mean of few repeats holds their own scatter, which errs on the safe side.
  return { lag, jitterVariance, perState, steadyVariance: (lag ** 2 * (perState.re ** 2 + perState.im ** 2)) / 2 };
}
