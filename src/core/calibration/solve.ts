import { ZcorrError } from '../errors.ts';
import {
  add,
  type Complex,
  type ComplexArray,
  complex,
  complexArray,
  conjugate,
  divide,
  magnitude,
  multiply,
  polar,
  setValue,
  subtract,
  valueAt,
} from '../math/complex.ts';
import { listFrequencies } from '../units.ts';
import { type ChannelTerms, type Demodulator, linearise, type SourceTerms } from './correct.ts';

/** Delays are one way. */
export interface Standards {
  attenuatorDb: number;
  openDelayS: number;
  shortDelayS: number;
  line?: { delayS: number; lossDb: number };
}

/** What a channel read with nothing coming in, through the attenuator, and through the line as well. */
export interface ChannelReadings {
  idle: ComplexArray;
  through: ComplexArray;
  line?: ComplexArray;
}

/** No working demodulator has an image this strong, and no usable generator a match this poor. */
const MAX_IMBALANCE = 0.25;
const MAX_MATCH = 0.7;
const ONE = complex(1);

export function traceOver(frequencyHz: Float64Array, termAt: (k: number, f: number) => Complex): ComplexArray {
  const trace = complexArray(frequencyHz.length);
  for (const [k, f] of frequencyHz.entries()) setValue(trace, k, termAt(k, f));
  return trace;
}

function requireBelow(
  limit: number,
  trace: ComplexArray,
  frequencyHz: Float64Array,
  fault: string,
  remedy: string,
): void {
  const badHz = [...frequencyHz].filter((_, k) => !(magnitude(valueAt(trace, k)) < limit));
  if (badHz.length === 0) return;
  throw new ZcorrError('calibration-failed', `${fault} at ${listFrequencies(badHz)}. ${remedy}`, 'hardware');
}

export const attenuation = (lossDb: number) => 10 ** (-lossDb / 20);

function linePath({ line }: Standards, frequencyHz: number): Complex {
  return polar(attenuation(line?.lossDb ?? 0), -2 * Math.PI * frequencyHz * (line?.delayS ?? 0));
}

/**
 * Two inputs in a known ratio r, which must not be real, read z₁ and z₂ about the offset. With the image removed they
 * keep that ratio: z₂ − ρ·conj(z₂) = r·(z₁ − ρ·conj(z₁)).
 */
function demodulatorOf(
  { idle, through, line }: ChannelReadings,
  frequencyHz: Float64Array,
  ratioAt: (k: number, f: number) => Complex,
  name: string,
): Demodulator {
  const imbalance = traceOver(frequencyHz, (k, f) => {
    if (!line) return complex(0);
    const [first, second] = [through, line].map((trace) => subtract(valueAt(trace, k), valueAt(idle, k)));
    const ratio = ratioAt(k, f);
    return divide(
      subtract(second, multiply(ratio, first)),
      subtract(conjugate(second), multiply(ratio, conjugate(first))),
    );
  });
  const remedy =
    'Check that the delay line went in, that calibration.lineDelayS is right, and that I and Q are not swapped.';
  requireBelow(MAX_IMBALANCE, imbalance, frequencyHz, `The I/Q imbalance of ${name} is beyond belief`, remedy);
  return { offset: idle, imbalance };
}

/** `demodulator` is what the reflection channel read on its own, if it has one to calibrate. */
export function solveSource(
  readings: { open: ComplexArray; short: ComplexArray; load: ComplexArray; demodulator?: ChannelReadings },
  frequencyHz: Float64Array,
  standards: Standards,
): SourceTerms {
  const nothing = complexArray(frequencyHz.length);
  const own = readings.demodulator ?? { idle: nothing, through: nothing };
  const demodulator = demodulatorOf(own, frequencyHz, (_, f) => linePath(standards, f), 'the reflection channel');
  const directivity = traceOver(frequencyHz, (k) => linearise(demodulator, k, valueAt(readings.load, k)));
  const [match, tracking] = [complexArray(frequencyHz.length), complexArray(frequencyHz.length)];
  for (const [k, f] of frequencyHz.entries()) {
    // With the directivity taken off, echo / Γ = tracking + match · echo for each standard.
    const [open, short] = [readings.open, readings.short].map((trace) =>
      subtract(linearise(demodulator, k, valueAt(trace, k)), valueAt(directivity, k)),
    );
    const perOpen = divide(open, polar(1, -4 * Math.PI * f * standards.openDelayS));
    const perShort = divide(short, polar(-1, -4 * Math.PI * f * standards.shortDelayS));
    setValue(match, k, divide(subtract(perOpen, perShort), subtract(open, short)));
    setValue(tracking, k, subtract(perOpen, multiply(valueAt(match, k), open)));
  }
  const remedy = 'One of them was probably not connected, or two were mixed up.';
  requireBelow(MAX_MATCH, match, frequencyHz, 'The open, short and load do not fit together', remedy);
  return { ...demodulator, directivity, match, tracking };
}

/** Across the load stand the wave and its reflection; what comes back through the path meets the generator's match. */
function voltsBehind(path: Complex, load: ComplexArray, source: SourceTerms, k: number): Complex {
  const echo = multiply(multiply(path, path), valueAt(load, k));
  return divide(multiply(path, add(ONE, valueAt(load, k))), subtract(ONE, multiply(valueAt(source.match, k), echo)));
}

/** What is the same for every channel. */
export interface Setting {
  source: SourceTerms;
  frequencyHz: Float64Array;
  standards: Standards;
}

/** `load` is the reflection of what terminated the channel meanwhile. */
export function solveChannel(
  readings: ChannelReadings,
  load: ComplexArray,
  setting: Setting,
  name: string,
): ChannelTerms {
  const { source, frequencyHz, standards } = setting;
  const pad = complex(attenuation(standards.attenuatorDb));
  const ratioAt = (k: number, f: number) =>
    divide(voltsBehind(multiply(pad, linePath(standards, f)), load, source, k), voltsBehind(pad, load, source, k));
  const demodulator = demodulatorOf(readings, frequencyHz, ratioAt, name);
  return { ...demodulator, gain: solveGain(demodulator, readings.through, load, setting) };
}

/**
 * From what a channel read through the attenuator under one load. The factor 1 + Γ in it cancels when a voltage is
 * turned back into waves with the same Γ, so the wave that leaves the element is right even where Γ is not.
 */
export function solveGain(
  channel: Demodulator,
  through: ComplexArray,
  load: ComplexArray,
  setting: Setting,
): ComplexArray {
  const pad = complex(attenuation(setting.standards.attenuatorDb));
  return traceOver(setting.frequencyHz, (k) =>
    divide(linearise(channel, k, valueAt(through, k)), voltsBehind(pad, load, setting.source, k)),
  );
}
