import type { Pose } from '../../hal/bench.ts';
import { REFERENCE_OHM } from '../../src/core/constants.ts';
import { type Complex, type ComplexArray, complex, complexArray, divide, polar } from '../../src/core/math/complex.ts';
import { solveInPlace } from '../../src/core/math/linear.ts';
import { type Network, zToS } from '../../src/core/network/network.ts';
import { terminate } from '../../src/core/network/terminate.ts';
import { AXES } from '../../src/formats/record/pose.ts';
import type { World } from '../world.ts';
import { type Antennas, factorReception, refuseOutside, truthOf } from './antennas.ts';
import { type Source, terminatedInChamber } from './chamber-terminated.ts';
import { amongModes } from './modes.ts';
import { type WallOptions, Walls } from './walls.ts';

export interface ChamberOptions extends WallOptions {
  sourceEfficiency?: number;
}

/** A wide-band source: 20 dB of return loss, behind half a nanosecond of line. */
function sourceOhm(frequencyHz: number): Complex {
  const { re, im } = polar(0.1, -2 * Math.PI * frequencyHz * 1e-9);
  return divide(complex(REFERENCE_OHM * (1 + re), REFERENCE_OHM * im), complex(1 - re, -im));
}

/**
 * An array and a source in a stirred chamber. The antennas' reception is the covariance F·Fᵀ of their open-circuit
 * voltages under plane waves from all sides: of all those waves, only one combination per port is ever received,
 * and F takes these to the ports. With the walls' scattering matrix L, every bounce adds up to
 * Z = Z_antennas + 2 F (L + L² + …) Fᵀ, which is passive since L is.
 */
export function chamberWorld(free: Antennas, options: ChamberOptions): World {
  const n = free.names.length;
  const ports = n + 1;
  const size = ports * ports;
  const walls = new Walls(n, free.band, options);
  const antennas = walls.density ? amongModes(free, walls.density) : free;
  const factor = new Float64Array(n * n);
  const coupling = new Float64Array(size);
  const system = complexArray(size);
  const bounced = complexArray(size);

  function sourceAt(frequencyHz: number): Source {
    const own = sourceOhm(frequencyHz);
    const radiationOhm = (options.sourceEfficiency ?? 1) * own.re;
    const { re, im } = walls.density?.(frequencyHz) ?? complex(1);
    return {
      ohm: complex(own.re + (re - 1) * radiationOhm, own.im + im * radiationOhm),
      radiationOhm: re * radiationOhm,
    };
  }

  /** Writes Z at one frequency into `z`, from `start` on. */
  function impedance(frequencyHz: number, turntableDeg: number, z: ComplexArray, start: number): void {
    const { impedanceOhm, reception } = antennas.at(frequencyHz, turntableDeg);
    const { ohm: source, radiationOhm } = sourceAt(frequencyHz);
    factorReception(reception, n, factor);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        coupling[i * ports + j] = factor[i * n + j];
        z.re[start + i * ports + j] = impedanceOhm.re[i * n + j];
        z.im[start + i * ports + j] = impedanceOhm.im[i * n + j];
      }
    }
    coupling[size - 1] = Math.sqrt(radiationOhm);
    z.re[start + size - 1] = source.re;
    z.im[start + size - 1] = source.im;

    // bounced = (I − L)⁻¹ Fᵀ − Fᵀ
    const { re, im } = walls.matrix(frequencyHz);
    for (let i = 0; i < ports; i++) {
      for (let j = 0; j < ports; j++) {
        system.re[i * ports + j] = (i === j ? 1 : 0) - re[i * ports + j];
        system.im[i * ports + j] = -im[i * ports + j];
        bounced.re[i * ports + j] = coupling[j * ports + i];
        bounced.im[i * ports + j] = 0;
      }
    }
    solveInPlace(system, bounced, ports, ports);
    for (let i = 0; i < ports; i++) {
      for (let p = 0; p <= i; p++) {
        const weight = 2 * coupling[i * ports + p];
        for (let j = 0; j < ports; j++) {
          z.re[start + i * ports + j] += weight * (bounced.re[p * ports + j] - coupling[j * ports + p]);
          z.im[start + i * ports + j] += weight * bounced.im[p * ports + j];
        }
      }
    }
  }

  function network(pose: Pose, frequencyHz: Float64Array): Network {
    refuseOutside(antennas.band, frequencyHz);
    walls.moveTo(pose);
    const z = complexArray(frequencyHz.length * size);
    for (let k = 0; k < frequencyHz.length; k++) impedance(frequencyHz[k], pose.turntable ?? 0, z, k * size);
    return zToS(z, ports, frequencyHz);
  }

  return {
    elementNames: antennas.names,
    band: antennas.band,
    network,
    truth: (frequencyHz, pose) => truthOf(free, frequencyHz, pose),
    terminated: walls.betweenElements
      ? terminatingOnce(network)
      : terminatedInChamber({ antennas, walls, sourceAt, network }),
  };
}

/** The load states of one pose share its network. */
function terminatingOnce(network: World['network']): NonNullable<World['terminated']> {
  let last: { pose: string; network: Network } | undefined;
  return (pose, frequencyHz, loadReflection) => {
    const key = AXES.map((axis) => pose[axis]).join();
    const knownHz = last?.network.frequencyHz;
    if (last?.pose !== key || knownHz?.length !== frequencyHz.length || knownHz.some((f, k) => f !== frequencyHz[k])) {
      last = { pose: key, network: network(pose, frequencyHz.slice()) };
    }
    return terminate(last.network, loadReflection);
  };
}
