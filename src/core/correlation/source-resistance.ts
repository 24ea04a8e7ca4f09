import { mean, median } from '../chamber/statistics.ts';
import { ZcorrError } from '../errors.ts';
import type { Gathered } from './basis.ts';
import type { Denoiser } from './denoise.ts';
import { smooth } from './smooth.ts';

/** The mean of Re Z_T over positions. The echoes that it still holds are noise, which the filter can take out. */
export function sourceResistance(
  { positions, sums }: Gathered,
  freedom: Float64Array,
  denoiser?: Denoiser,
): Float64Array {
  let values: Float64Array = sums.sourceOhm.map((sum) => sum / positions);
  const reach = values.length / 32;
  if (denoiser) {
    const variance = values.map(
      (value, k) => Math.max(0, sums.sourceOhmSquared[k] / positions - value ** 2) / freedom[k],
    );
    const floor = 1e-12 * mean(values) ** 2;
    values = denoiser.denoise(
      values,
      smooth(variance, 8 * denoiser.colour.spectrum[0]).map((v) => Math.max(v, floor)),
    ).values;
  }
  if (!(median(values) > 0)) {
    throw new ZcorrError(
      'source-not-passive',
      "The source's reflection is 1 or more over most of the band, so it cannot have radiated. " +
        'Check the calibration and --source-port.',
    );
  }
  // A calibration error can push a nearly total reflection past 1 at a few points.
  const around = smooth(values.map(Math.abs), reach);
  return values.map((value, k) => (value > 0 ? value : around[k] || median(values)));
}
