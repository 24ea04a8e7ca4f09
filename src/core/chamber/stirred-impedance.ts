import { REFERENCE_OHM } from '../constants.ts';
import {
  type ComplexArray,
  complexArray,
  complexCopy,
  complexView,
  setValue,
  subtract,
  valueAt,
} from '../math/complex.ts';
import { multiplyVector } from '../math/matrix.ts';
import { converter, S_TO_Z } from '../network/network.ts';

/**
 * The stirred power of Z_iT over 4·R_i·R_T, from sweeps of some elements and the source. For lone antennas that is
 * |S_iT|² without the two mismatches [3.35]. Among coupled elements it still singles out element i's own loss, as the
 * chamber law wants it. Z is taken to first order about the mean sweep, δZ = 100 Ω · M δS M with M = (I − ⟨S⟩)⁻¹,
 * so the chamber keeps its measured decay time, and Z's poles bring no heavy tail.
 */
export class StirredImpedance {
  /** Summed over positions, at [point · elements + i]; 0 where the mean sweep is not passive. */
  readonly power: Float64Array;
  private readonly inverse: ComplexArray;

  constructor(
    private readonly unstirred: ComplexArray,
    private readonly ports: number,
  ) {
    const size = ports * ports;
    const points = unstirred.re.length / size;
    this.power = new Float64Array(points * (ports - 1));
    this.inverse = complexCopy(unstirred);
    const convert = converter(ports, S_TO_Z);
    for (let k = 0; k < points; k++) {
      // M = (Z + 50) / 100.
      const m = complexView(this.inverse, k * size, size);
      const factor = convert(m) ? 1 / (2 * REFERENCE_OHM) : 0;
      for (let at = 0; at < size; at++) {
        m.re[at] = factor * (m.re[at] + (at % (ports + 1) === 0 ? REFERENCE_OHM : 0));
        m.im[at] *= factor;
      }
    }
  }

  add(s: ComplexArray): void {
    const { ports, unstirred, inverse } = this;
    const source = ports - 1;
    const size = ports * ports;
    const [change, toSource, column, transfer] = [size, ports, ports, ports].map((length) => complexArray(length));
    for (let k = 0, base = 0; base < s.re.length; k++, base += size) {
      for (let at = 0; at < size; at++)
        setValue(change, at, subtract(valueAt(s, base + at), valueAt(unstirred, base + at)));
      for (let a = 0; a < ports; a++) setValue(toSource, a, valueAt(inverse, base + a * ports + source));
      multiplyVector(change, toSource, 0, ports, column);
      multiplyVector(complexView(inverse, base, size), column, 0, ports, transfer);
      // Z = 50 Ω · (2M − I), so these are resistances over 50 Ω.
      const sourceResistance = 2 * toSource.re[source] - 1;
      for (let i = 0; i < source; i++) {
        const resistance = 2 * inverse.re[base + i * (ports + 1)] - 1;
        if (resistance > 0 && sourceResistance > 0)
          this.power[k * source + i] += (transfer.re[i] ** 2 + transfer.im[i] ** 2) / (resistance * sourceResistance);
      }
    }
  }
}
