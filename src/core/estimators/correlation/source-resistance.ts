import { ZcorrError } from '../../errors.ts';
import { median, triangularMean } from '../../math/statistics.ts';
import type { Accumulated } from './basis.ts';
import type { Filter } from './filter.ts';

/** A point that is not passive takes the level of this part of the band around it. */
const REPAIR_SHARE = 1 / 32;

/** The mean of Re Z_T over positions, for the chamber's law. */
export function sourceResistance(accumulated: Accumulated, freedom: Float64Array, filter?: Filter): Float64Array {
  const { positions, sums } = accumulated;
  const plain = sums.sourceOhm.map((sum) => sum / positions);
  const usual = median(plain);
  if (!(usual > 0)) {
    throw new ZcorrError(
      'source-not-passive',
      "The source's reflection is 1 or more over most of the band, so it cannot have radiated. " +
        'Check the calibration and --source-port.',
    );
  }
  const variance = plain.map((value, k) => (sums.sourceOhmSquared[k] / positions - value ** 2) / freedom[k]);
  // A calibration error can push a nearly total reflection past 1 at a few points.
  const around = triangularMean(plain.map(Math.abs), REPAIR_SHARE * plain.length);
  return (filter?.sourceResistance(plain, variance) ?? plain).map((value, k) =>
    value > 0 ? value : around[k] || usual,
  );
}
