import { ZcorrError } from '../../errors.ts';
import { mean, median } from '../../math/statistics.ts';
import type { Denoiser } from '../denoised/denoiser.ts';
import { smooth } from '../denoised/smooth.ts';
import type { Gathered } from './basis.ts';

/** A mean that is this uncertain is ruled by a few modes, which show in the elements' voltages too and must stay. */
const MODAL_SCATTER = 0.15;

/** The mean of Re Z_T over positions, for the chamber's law. */
export function sourceResistance(gathered: Gathered, freedom: Float64Array, denoiser?: Denoiser): Float64Array {
  const { positions, sums } = gathered;
  const plain = sums.sourceOhm.map((sum) => sum / positions);
  const usual = median(plain);
  if (!(usual > 0)) {
    throw new ZcorrError(
      'source-not-passive',
      "The source's reflection is 1 or more over most of the band, so it cannot have radiated. " +
        'Check the calibration and --source-port.',
    );
  }
  let values: Float64Array = plain;
  if (denoiser) {
    // The echoes that the mean still holds are noise, which the filter can take out.
    const scatter = plain.map((value, k) => (sums.sourceOhmSquared[k] / positions - value ** 2) / freedom[k]);
    const least = 1e-12 * mean(plain) ** 2;
    const variance = smooth(scatter, 8 * denoiser.colour.spectrum[0]).map((value) => Math.max(value, least));
    const filtered = denoiser.denoise(plain, variance).values;
    values = plain.map((value, k) => {
      const modal = Math.max(variance[k], (filtered[k] - value) ** 2 / 9) / (MODAL_SCATTER * value) ** 2;
      return value + (filtered[k] - value) / (1 + modal ** 2);
    });
  }
  // A calibration error can push a nearly total reflection past 1 at a few points.
  const around = smooth(plain.map(Math.abs), plain.length / 32);
  return values.map((value, k) => (value > 0 ? value : around[k] || usual));
}
