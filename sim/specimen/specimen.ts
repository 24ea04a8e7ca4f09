import type { z } from 'zod';
import type { Reading } from '../../hal/bench.ts';
import { type Complex, type ComplexArray, complexCopy, polar } from '../../src/core/math/complex.ts';
import type { LoadState } from '../../src/core/network/loads.ts';
import { radians } from '../physics/space.ts';
import { seededRandom } from '../random.ts';
import type { Reader } from '../readings.ts';
import { builtState, GRADES, type Grade, type Imperfections, type imperfectionsSchema } from './imperfections.ts';
import { type Residual, residualOf } from './residuals.ts';
import { Visit } from './visit.ts';

export interface SpecimenOptions {
  /** As the board describes them. Without any, nothing stands on the elements. */
  loadStates: LoadState[];
  grade: Grade;
  imperfections?: z.output<typeof imperfectionsSchema>;
  seed?: number;
  /** Whether a switch takes one element at a time to the front end. */
  routed: boolean;
  /** How good the board says that its standards are. */
  calibrationSigma?: number;
}

/** The slow drift goes by the pose, since a reading may not depend on when it was taken. */
const MINUTES_PER_TURN = 2;
const NEPERS_PER_DB = Math.LN10 / 20;

/** One bench as it was really built, which is not quite as its board file says. Simulated and emulated ones share it. */
export class Specimen {
  readonly visit = new Visit();
  readonly seed: number;
  readonly isExact: boolean;
  /** Of each of an analyser's ports for elements, and last of the source's port. */
  readonly residuals: Residual[];
  private readonly sizes: Imperfections;
  private readonly built: Map<string, LoadState>;
  private readonly leaks: Complex[][];

  constructor(
    { loadStates, grade, imperfections = true, seed = 1, routed, ...stated }: SpecimenOptions,
    elements: number,
  ) {
    const { seed: partsSeed = seed, ...given } = typeof imperfections === 'object' ? imperfections : {};
    const sizes = { ...GRADES[imperfections ? grade : 'exact'], ...given };
    this.seed = seed;
    this.isExact = !imperfections;
    this.sizes = sizes;
    this.built = new Map(loadStates.map((state) => [state.name, builtState(state, sizes, partsSeed)]));
    const sigma = imperfections ? (stated.calibrationSigma ?? 0) : 0;
    this.residuals = [...Array(elements).keys(), 'source' as const].map((port) => residualOf(sigma, partsSeed, port));
    const { uniform } = seededRandom('leakage', partsSeed);
    this.leaks = Array.from({ length: routed && sizes.leakage > 0 ? elements : 0 }, (_, to) =>
      Array.from({ length: elements }, (_, from) => polar(from === to ? 0 : sizes.leakage, 2 * Math.PI * uniform())),
    );
  }

  /** What the elements really see when the switches are set to this state. */
  loadsOf(state: LoadState): LoadState {
    return this.built.get(state.name) ?? state;
  }

  /** The latest sweep's factor on the way from the source to the receivers. `keys` tell apart what is plugged in. */
  sweepFactor(...keys: string[]): Complex {
    const { jitter, driftDbPerMinute, driftDegPerMinute } = this.sizes;
    const { pose, elapsedS, sweepKeys } = this.visit;
    const { normal } = seededRandom('sweep', this.seed, ...sweepKeys, ...keys);
    const minutes = (MINUTES_PER_TURN * ((pose.stirrer ?? 0) + (pose.source ?? 0))) / 360 + elapsedS / 60;
    // The level and the phase of two sweeps make four equal parts of their difference.
    return polar(
      Math.exp((jitter / 2) * normal() + NEPERS_PER_DB * driftDbPerMinute * minutes),
      (jitter / 2) * normal() + radians(driftDegPerMinute * minutes),
    );
  }

  /** What this bench reads where a perfect one reads `read`. Its switch leaks from `readVoltages`. */
  reader(read: Reader, readVoltages?: Reader): Reader {
    return (asked) => {
      const request = { ...asked, load: this.loadsOf(asked.load) };
      const perfect = read(request);
      const values = complexCopy(perfect.kind === 'network' ? perfect.s : perfect.voltages);
      const reading = perfect.kind === 'network' ? { ...perfect, s: values } : { ...perfect, voltages: values };
      if (readVoltages && this.leaks.length > 0) {
        const all = readVoltages({ ...request, elements: [...this.leaks.keys()] });
        if (all.kind === 'voltages') this.leak(reading, values, all.voltages);
      }
      const { re, im } = this.sweepFactor();
      eachTransmission(reading, (at) => {
        const real = values.re[at] * re - values.im[at] * im;
        values.im[at] = values.re[at] * im + values.im[at] * re;
        values.re[at] = real;
      });
      return reading;
    };
  }

  private leak(reading: Reading, values: ComplexArray, voltages: ComplexArray): void {
    eachTransmission(reading, (at, point, element) => {
      this.leaks[element].forEach(({ re, im }, other) => {
        const from = point * this.leaks.length + other;
        values.re[at] += re * voltages.re[from] - im * voltages.im[from];
        values.im[at] += re * voltages.im[from] + im * voltages.re[from];
      });
    });
  }
}

/** Visits the values that pass between the source and an element: its voltage, or S both ways. */
function eachTransmission(reading: Reading, visit: (at: number, point: number, element: number) => void): void {
  const { elements } = reading;
  const n = elements.length;
  const points = reading.kind === 'network' ? reading.s.re.length / (n + 1) ** 2 : reading.sourceReflection.re.length;
  for (let k = 0; k < points; k++) {
    for (let i = 0; i < n; i++) {
      if (reading.kind === 'voltages') visit(k * n + i, k, elements[i]);
      else {
        visit((k * (n + 1) + i) * (n + 1) + n, k, elements[i]);
        visit((k * (n + 1) + n) * (n + 1) + i, k, elements[i]);
      }
    }
  }
}
