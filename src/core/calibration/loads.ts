import { type Warning, ZcorrError } from '../errors.ts';
import { add, type ComplexArray, complexArray, divide, multiply, subtract, valueAt } from '../math/complex.ts';
import { MOST_TERMS, PolynomialFit } from '../math/polynomial.ts';
import { traceOver } from './solve.ts';

/** Half the way from a match to an open. Tolerances and a few unstated millimetres of line stay below it. */
const FAR = 0.5;
/** States that differ by less than this share of what is described, or by so few errors, are one load. */
const ALIKE = { share: 0.1, errors: 5 };
/** A fit has a term for this many points at most, so that its residual says something. */
const POINTS_PER_TERM = 5;

/** The RMS over the band of a trace, or of its distance from another. */
export function rms({ re, im }: ComplexArray, about = complexArray(re.length)): number {
  return Math.sqrt(
    re.reduce((sum, part, k) => sum + (part - about.re[k]) ** 2 + (im[k] - about.im[k]) ** 2, 0) / re.length,
  );
}

/** A measured trace. Both errors are RMS sizes, and `pointError` is the part of `error` that is new at each point. */
export interface Trace extends ComplexArray {
  error: number;
  pointError: number;
}

/** The two-port from an analyser's calibrated plane (port 1) to an element's connector (port 2). */
export type Path = Record<'s11' | 's12' | 's21' | 's22', Trace>;

/**
 * An analyser reads the elements at its own plane, so the loads must stand there too. Γ' at port 1 looks like Γ from
 * the connector if Γ = S22 + S12·S21·Γ' / (1 − S11·Γ'). Behind a lossy path Γ' may exceed 1.
 */
export function referToAnalyser(load: Trace, { s11, s12, s21, s22 }: Path, frequencyHz: Float64Array): Trace {
  const referred = traceOver(frequencyHz, (k) => {
    const echo = subtract(valueAt(load, k), valueAt(s22, k));
    return divide(echo, add(multiply(valueAt(s12, k), valueAt(s21, k)), multiply(valueAt(s11, k), echo)));
  });
  const [size, there, back] = [referred, s21, s12].map((trace) => rms(trace));
  const errorOf = (key: 'error' | 'pointError') =>
    Math.hypot(
      Math.hypot(load[key], s22[key]) / (there * back),
      size * (s21[key] / there + s12[key] / back),
      size ** 2 * s11[key],
    );
  return { ...referred, error: errorOf('error'), pointError: errorOf('pointError') };
}

/**
 * A polynomial whose residual is no more than the trace's noise, or else the trace itself. A fit of
 * m terms to N points keeps m/N of the noise's power.
 */
export function smoothed(trace: Trace, frequencyHz: Float64Array): Trace {
  const points = frequencyHz.length;
  const fit = new PolynomialFit(points);
  const smooth = complexArray(points);
  const most = Math.min(MOST_TERMS, Math.floor(points / POINTS_PER_TERM));
  const fits: { terms: number; values: ComplexArray; residual: number }[] = [];
  const weighted = { ...trace, x: frequencyHz, weight: new Float64Array(points).fill(1) };
  fit.expand(weighted, 0, points, most, (term, values, norm) => {
    for (const part of ['re', 'im'] as const) {
      smooth[part] = smooth[part].map((sum, k) => sum + (fit.coefficients[part][term] * values[k]) / norm);
    }
    fits.push({ terms: term + 1, values: { ...smooth }, residual: rms(smooth, trace) ** 2 });
  });
  // The residual's mean square scatters by 1/√N, and so does the noise that was measured.
  const noise = trace.pointError ** 2;
  const sound = fits.filter(({ residual }) => residual <= noise * (1 + 4 / Math.sqrt(points)));
  if (sound.length === 0) return trace;
  // Mallows's Cp, since a residual that passes may still hide a term that is real.
  const risk = ({ terms, residual }: (typeof fits)[number]) => residual + (2 * terms * noise) / points;
  const { terms, values } = sound.reduce((best, other) => (risk(other) < risk(best) ? other : best));
  const pointError = trace.pointError * Math.sqrt(terms / points);
  return { ...values, pointError, error: Math.sqrt(Math.max(0, trace.error ** 2 - noise) + pointError ** 2) };
}

/** One element's load in one state, as a reflection. */
export interface Comparison {
  name: string;
  measured: Trace;
  described: ComplexArray;
}

const widest = (traces: ComplexArray[]) => Math.max(...traces.flatMap((a) => traces.map((b) => rms(a, b))));

/** Refuses an element whose states cannot be told apart, and names each state that is not as described. */
export function compareLoads(element: string, states: Comparison[]): Warning[] {
  const spread = widest(states.map(({ measured }) => measured));
  const expected = widest(states.map(({ described }) => described));
  const error = Math.max(...states.map(({ measured }) => measured.error));
  if (states.length > 1 && !(spread > Math.max(ALIKE.share * expected, ALIKE.errors * error))) {
    throw new ZcorrError(
      'load-not-switching',
      `Element ${element} shows the same load in every state: its reflection changes by ${spread.toFixed(3)}, where ` +
        `the board file has ${expected.toFixed(3)}. Check its switch, the switch's supply and switches.loads.`,
      'hardware',
    );
  }
  return states.flatMap(({ name, measured, described }) => {
    const distance = rms(measured, described);
    const other = states.find((state) => rms(measured, state.described) < Math.min(FAR, distance / 2));
    if (distance < FAR && !other) return [];
    const finding = other
      ? `looks like "${other.name}", as with a switch that is inverted or stuck`
      : `is ${distance.toFixed(2)} away in reflection from the one in the board file`;
    const message =
      `The load of element ${element} in state "${name}" ${finding}. Runs use it as measured. ` +
      `Check the switch and loads.${name}, and calibrate again.`;
    return [{ code: 'load-differs', message }];
  });
}
