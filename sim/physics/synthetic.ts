import { ZcorrError } from '../../src/core/errors.ts';
import { complexView } from '../../src/core/math/complex.ts';
import { bandOfGrid } from '../../src/core/math/grid.ts';
import { type Network, sToZ } from '../../src/core/network/network.ts';
import { formatSi } from '../../src/core/units.ts';
import type { World } from '../world.ts';
import { type Antennas, withEfficiency } from './antennas.ts';
import { type ChamberOptions, chamberWorld } from './chamber.ts';
import { frequencyTable } from './frequency-table.ts';

export interface SyntheticOptions extends ChamberOptions {
  /** Taken to be lossless, and away from any walls. */
  antennas: Network;
  elementNames?: string[];
  /** One for all the elements, or one each: a resistor in series. */
  efficiency?: number | number[];
}

/**
 * A chamber around antennas known only by their S-parameters. Those hold no pattern, so the voltages are drawn from
 * Re Z: this assumes the correlation law, and tests an estimator but not the law.
 */
export function syntheticChamber(options: SyntheticOptions): World {
  const { antennas: network, efficiency = 1 } = options;
  const names = options.elementNames ?? Array.from({ length: network.ports }, (_, i) => `${i + 1}`);
  const shares = typeof efficiency === 'number' ? names.map(() => efficiency) : efficiency;
  return chamberWorld(withEfficiency(tabulatedAntennas(network, names), shares), options);
}

function tabulatedAntennas(network: Network, names: string[]): Antennas {
  const { frequencyHz, ports: n } = network;
  const size = n * n;
  const z = sToZ(network);
  frequencyHz.forEach((f, k) => {
    const active = names.findIndex((_, i) => !(z.re[k * size + i * (n + 1)] > 0));
    if (active < 0 && f > 0) return;
    throw new ZcorrError(
      'antennas-not-passive',
      `Port ${Math.max(0, active) + 1} of the antennas cannot radiate at ${formatSi(f, 'Hz', 7)}: it needs a positive ` +
        "resistance and frequency. Leave that frequency out with the scene's band.",
    );
  });
  const symmetric = (values: Float64Array) =>
    values.map((value, at) => (value + values[(at % n) * n + Math.floor(at / n)]) / 2);
  const at = frequencyTable(frequencyHz, 4, n, (node) => {
    const { re, im } = complexView(z, node * size, size);
    return [re, im, re].map(symmetric);
  });
  return { names, band: bandOfGrid(frequencyHz), at };
}
