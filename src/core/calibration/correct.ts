import {
  add,
  type Complex,
  type ComplexArray,
  complex,
  complexArray,
  complexCopy,
  conjugate,
  divide,
  multiply,
  setValue,
  subtract,
  valueAt,
} from '../math/complex.ts';
import type { Terminated } from '../network/terminate.ts';

/** A demodulator gives offset + a·v + b·conj(v). Its imbalance is b / conj(a), and is nil in a heterodyne receiver. */
export interface Demodulator<Trace = ComplexArray> {
  offset: Trace;
  imbalance: Trace;
}

export interface ChannelTerms<Trace = ComplexArray> extends Demodulator<Trace> {
  /** Reading per volt at the element's connector, per volt incident on a matched source. */
  gain: Trace;
}

/** The three-term model of a reflectometer: reading = directivity + tracking·Γ / (1 − match·Γ). */
export interface SourceTerms<Trace = ComplexArray> extends Demodulator<Trace> {
  directivity: Trace;
  match: Trace;
  tracking: Trace;
}

export interface ErrorTerms<Trace = ComplexArray> {
  channels: ChannelTerms<Trace>[];
  source: SourceTerms<Trace>;
}

/** Takes the offset and the image out of one reading, which leaves it proportional to the input. */
export function linearise({ offset, imbalance }: Demodulator, point: number, raw: Complex): Complex {
  const centred = subtract(raw, valueAt(offset, point));
  return subtract(centred, multiply(valueAt(imbalance, point), conjugate(centred)));
}

export function correct(raw: Terminated, elements: number[], { channels, source }: ErrorTerms): Terminated {
  const voltages = complexArray(raw.voltages.re.length);
  const sourceReflection = complexArray(raw.sourceReflection.re.length);
  for (let k = 0; k < sourceReflection.re.length; k++) {
    const echo = subtract(linearise(source, k, valueAt(raw.sourceReflection, k)), valueAt(source.directivity, k));
    const match = valueAt(source.match, k);
    const reflection = divide(echo, add(valueAt(source.tracking, k), multiply(match, echo)));
    setValue(sourceReflection, k, reflection);
    // What the source reflects comes back off the generator, so the incident wave is 1 / (1 − match·Γ).
    const perIncident = subtract(complex(1), multiply(match, reflection));
    for (let c = 0, at = k * elements.length; c < elements.length; c++, at++) {
      const channel = channels[elements[c]];
      const volts = divide(linearise(channel, k, valueAt(raw.voltages, at)), valueAt(channel.gain, k));
      setValue(voltages, at, multiply(volts, perIncident));
    }
  }
  return { voltages, sourceReflection };
}

export function mapTerms<From, To>(terms: ErrorTerms<From>, convert: (trace: From) => To): ErrorTerms<To> {
  const demodulator = (of: Demodulator<From>) => ({ offset: convert(of.offset), imbalance: convert(of.imbalance) });
  const { source } = terms;
  return {
    channels: terms.channels.map((channel) => ({ ...demodulator(channel), gain: convert(channel.gain) })),
    source: {
      ...demodulator(source),
      directivity: convert(source.directivity),
      match: convert(source.match),
      tracking: convert(source.tracking),
    },
  };
}

/**
 * Raw readings as they would have been when the offsets were calibrated. With no signal the channels read `now`, and
 * read `then` at that time: each element's, and last the reflection's.
 */
export function withoutDrift(raw: Terminated, elements: number[], now: Terminated, then: ComplexArray[]): Terminated {
  const n = then.length - 1;
  const [voltages, sourceReflection] = [raw.voltages, raw.sourceReflection].map(complexCopy);
  for (const part of ['re', 'im'] as const) {
    for (let k = 0; k < sourceReflection.re.length; k++) {
      sourceReflection[part][k] -= now.sourceReflection[part][k] - then[n][part][k];
      for (const [c, i] of elements.entries()) {
        voltages[part][k * elements.length + c] -= now.voltages[part][k * n + i] - then[i][part][k];
      }
    }
  }
  return { voltages, sourceReflection };
}
