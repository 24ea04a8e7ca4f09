import { type ComplexArray, complexArray } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { seededRandom } from '../random.ts';
import type { Rig } from './rig.ts';

/** At 0 dBm. */
const NOISE_PER_ROOT_HZ = 1e-6;

export interface AnalyserWiring {
  host: string;
  port: number;
  elementPorts: number[];
  sourcePort: number;
}

/** The measuring half of a calibrated analyser. Its traces keep the last sweep until the next one has ended. */
export class Sweeper {
  settings = { lowHz: 1e6, highHz: 1e9, points: 201, powerDbm: -10, ifBandwidthHz: 1e4 };
  corrected = true;
  /** Each entry spoils one sweep. */
  readonly troubles: ('overloaded' | 'unlocked')[] = [];
  /** Of the latest sweep. */
  trouble?: 'overloaded' | 'unlocked';
  sweepsBegun = 0;
  readonly ports: number[];
  readonly clock;
  private readonly random;
  private shown?: ComplexArray;
  private pending?: { untilS: number; s: ComplexArray };

  constructor(
    readonly rig: Rig,
    wiring: AnalyserWiring,
  ) {
    this.clock = rig.setup.clock;
    this.random = seededRandom('emulated analyser', rig.setup.specimen.seed);
    this.ports = [...wiring.elementPorts, wiring.sourcePort];
  }

  frequencyHz(): Float64Array {
    return linearGrid(this.settings, this.settings.points);
  }

  begin(sourceIsOn: boolean): void {
    const { points, powerDbm, ifBandwidthHz } = this.settings;
    const n = this.ports.length;
    this.remainingS();
    this.sweepsBegun++;
    this.trouble = this.troubles.shift();
    const s = sourceIsOn ? this.rig.field.network(this.frequencyHz(), n - 1) : complexArray(points * n * n);
    const noise = this.trouble ? 0.3 : NOISE_PER_ROOT_HZ * Math.sqrt(ifBandwidthHz) * 10 ** (-powerDbm / 20);
    for (const part of [s.re, s.im]) for (let at = 0; at < part.length; at++) part[at] += noise * this.random.normal();
    this.pending = { untilS: this.clock.nowS() + (n * points) / ifBandwidthHz, s };
  }

  abandon(): void {
    this.remainingS();
    this.pending = undefined;
  }

  remainingS(): number {
    if (this.pending && this.clock.nowS() >= this.pending.untilS - 1e-9)
      [this.shown, this.pending] = [this.pending.s, undefined];
    return this.pending ? this.pending.untilS - this.clock.nowS() : 0;
  }

  /** As (re, im) pairs, between two of the analyser's own port numbers. */
  trace(to: number, from: number): number[] {
    this.remainingS();
    const n = this.ports.length;
    const [i, j] = [this.ports.indexOf(to), this.ports.indexOf(from)];
    const s = i >= 0 && j >= 0 ? this.shown : undefined;
    const entries = Array.from({ length: this.settings.points }, (_, k) => (k * n + i) * n + j);
    return entries.flatMap((at) => [s?.re[at] ?? 0, s?.im[at] ?? 0]);
  }
}
