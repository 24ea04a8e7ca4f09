import { type DecayFit, DecayProfile } from '../field/decay.ts';
import type { Stirring } from '../field/stirring.ts';
import { measureStirring, stirringSample } from '../field/stirring.ts';
import { type ComplexArray, complexArray, setValue, valueAt } from '../math/complex.ts';
import { Moments, type Parts } from '../math/moments.ts';
import { evenRuns } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import type { StirredPose } from './axes.ts';
import { StirredField } from './stirred-field.ts';
import { StirredImpedance } from './stirred-impedance.ts';

/** One position, as it was measured. */
export interface ChamberSweep {
  /** S_iT, or a voltage per incident volt, at [point · elements + i]. */
  transmission: ComplexArray;
  sourceReflection: ComplexArray;
  /** S over some of the elements and then the source, in the same order at every position. None for voltages. */
  networks: { elements: number[]; s: ComplexArray }[];
}

export interface ChamberSweeps {
  frequencyHz: Float64Array;
  elementNames: string[];
  poses: StirredPose[];
  /** Whether the elements stood on 50 Ω, so that `transmission` is an S-parameter. */
  matched: boolean;
  read(position: number): ChamberSweep;
}

/** What two passes over the positions leave. */
export interface Gathered {
  decay: DecayFit;
  /** Points, as [first, end). */
  bands: [number, number][];
  /** To each element; the source's reflection where there is no element. */
  field: Parts;
  source: Parts;
  /** The elements' own reflections, and the mean of `StirredImpedance`, where they were driven. */
  driven?: { reflection: Parts; impedancePower: Float64Array };
  stirred: StirredField;
  stirring: Stirring;
}

const [FEWEST_BANDS, MOST_BANDS] = [4, 32];
/** Independent values in a sub-band, which put the backscatter within about 8%. */
const SAMPLES_PER_BAND = 200;

/** A field's power is independent every 1/(2τ). Without τ only a few values are vouched for. */
export function independentFrequencies(
  frequencyHz: Float64Array,
  [first, end]: [number, number],
  decayTimeS?: number,
): number {
  const spanHz = frequencyHz[end - 1] - frequencyHz[first];
  return Math.min(end - first, decayTimeS ? Math.max(1, 2 * decayTimeS * spanHz) : Math.sqrt(end - first));
}

/** The first pass finds the unstirred part, and the second looks at what is left of each position. */
export function* gather(sweeps: ChamberSweeps): Steps<Gathered> {
  const { frequencyHz, poses } = sweeps;
  const [points, elements] = [frequencyHz.length, sweeps.elementNames.length];
  const channels = Math.max(1, elements);
  const fieldOf = (sweep: ChamberSweep) => (elements > 0 ? sweep.transmission : sweep.sourceReflection);

  const profile = new DecayProfile(frequencyHz, channels);
  const [field, source] = [channels, 1].map((width) => new Moments(points * width));
  const networks: { elements: number[]; moments: Moments }[] = [];
  for (let position = 0; position < poses.length; position++) {
    const sweep = sweeps.read(position);
    profile.add(position, fieldOf(sweep));
    field.add(fieldOf(sweep));
    source.add(sweep.sourceReflection);
    sweep.networks.forEach((network, at) => {
      networks[at] ??= { elements: network.elements, moments: new Moments(network.s.re.length) };
      networks[at].moments.add(network.s);
    });
    yield;
  }
  const decay = yield* profile.fit();
  const whole =
    poses.length * independentFrequencies(frequencyHz, [0, points], decay.found ? decay.decayTimeS : undefined);
  const count = Math.max(FEWEST_BANDS, Math.min(MOST_BANDS, Math.floor(whole / SAMPLES_PER_BAND)));
  const bands = evenRuns(points, Math.min(Math.ceil(points / 8), count));

  const fieldParts = field.parts();
  const stirred = new StirredField(fieldParts, channels, bands);
  const sample = stirringSample(points, channels, bands.length);
  const parts = networks.map(({ moments }) => moments.parts());
  const impedances = networks.map(
    (network, at) => new StirredImpedance(parts[at].unstirred, network.elements.length + 1),
  );
  for (let position = 0; position < poses.length; position++) {
    const sweep = sweeps.read(position);
    stirred.add(fieldOf(sweep));
    sample.add(position, fieldOf(sweep));
    for (const [at, impedance] of impedances.entries()) impedance.add(sweep.networks[at].s);
    yield;
  }
  const [impedancePower, stirredPower] = [0, 1].map(() => new Float64Array(points * elements));
  const reflection = { unstirred: complexArray(points * elements), stirredPower };
  networks.forEach(({ elements: covered }, at) => {
    const ports = covered.length + 1;
    impedances[at].power.forEach((sum, from) => {
      const [k, port] = [Math.floor(from / covered.length), from % covered.length];
      const [to, own] = [k * elements + covered[port], (k * ports + port) * ports + port];
      impedancePower[to] = sum / poses.length;
      stirredPower[to] = parts[at].stirredPower[own];
      setValue(reflection.unstirred, to, valueAt(parts[at].unstirred, own));
    });
  });
  return {
    decay,
    bands,
    field: fieldParts,
    source: source.parts(),
    driven: networks.length > 0 && elements > 0 ? { reflection, impedancePower } : undefined,
    stirred,
    stirring: yield* measureStirring(sample, bands.length),
  };
}
