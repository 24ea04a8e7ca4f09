import { ZcorrError } from '../../core/errors.ts';
import type { Band } from '../../core/math/grid.ts';
import { quoted } from './text-file.ts';

const LARGE = { k: 3, m: 6, g: 9, t: 12 };
const SMALL = { m: -3, u: -6, µ: -6, μ: -6, n: -9, p: -12, f: -15 };
const BOTH = { ...SMALL, k: 3, K: 3, M: 6, G: 9, T: 12 };

interface UnitSpelling {
  /** In lower case. */
  names: string[];
  /** Powers of ten. Nobody means millihertz or megaseconds, so most units can ignore letter case. */
  prefixes?: Record<string, number>;
  multiples?: Record<string, number>;
}

const UNITS: Record<string, UnitSpelling> = {
  Hz: { names: ['hz', 'hertz'], prefixes: LARGE },
  s: { names: ['s', 'sec', 'second', 'seconds'], prefixes: SMALL, multiples: { min: 60, h: 3600, d: 86_400 } },
  F: { names: ['f', 'farad'], prefixes: SMALL },
  H: { names: ['h', 'henry'], prefixes: SMALL },
  Ω: { names: ['ω', 'ohm', 'ohms', 'r'], prefixes: BOTH },
  m: { names: ['m', 'metre', 'metres', 'meter', 'meters'], prefixes: { ...SMALL, c: -2, k: 3 } },
  m3: { names: ['m3', 'm³', 'm^3'] },
  B: { names: ['b', 'bytes'], prefixes: LARGE },
  V: { names: ['v', 'volt', 'volts'], prefixes: SMALL },
  deg: { names: ['deg', '°', 'degree', 'degrees'] },
  '': { names: [], prefixes: { '%': -2 } },
};

const QUANTITY = /^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:e([+-]?\d{1,3}))?\s*(\D\S*)?$/i;

function scaleOf(suffix: string, unit: string): { power: number; factor: number } | undefined {
  const { names, prefixes = {}, multiples = {} } = UNITS[unit] ?? { names: [unit.toLowerCase()] };
  const lower = suffix.toLowerCase();
  if (suffix === '' || names.includes(lower)) return { power: 0, factor: 1 };
  if (Object.hasOwn(multiples, lower)) return { power: 0, factor: multiples[lower] };
  const power = prefixes[suffix[0]] ?? prefixes[lower[0]];
  return power !== undefined && (suffix.length === 1 || names.includes(lower.slice(1)))
    ? { power, factor: 1 }
    : undefined;
}

/** The value in the base unit, or a phrase that says why the text is not one. */
export function readQuantity(text: string, unit: string): number | string {
  const match = text.length <= 64 ? QUANTITY.exec(text.trim().replaceAll('−', '-')) : null;
  const scale = match && scaleOf(match[3] ?? '', unit);
  if (!match || !scale) return `${quoted(text)} is not a number${unit && ` in ${unit}`}`;
  const [, digits, exponent = 0] = match;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(digits)) {
    return `${quoted(text)} is ambiguous: write ${digits.replace(',', '')} or ${digits.replace(',', '.')}`;
  }
  // Shifting the exponent keeps 2.4 GHz exact, which multiplying would not.
  const value = Number(`${digits.replace(',', '.')}e${Number(exponent) + scale.power}`) * scale.factor;
  return Number.isFinite(value) ? value : `${quoted(text)} is too large`;
}

/**
 * "2.4 GHz", "150M", "27,4" or "1e9", in the base unit: Hz, s, F, H, Ω, m, m3, B, V, deg, '' for a ratio (which may be
 * in %), or any other, such as dB, which then takes no prefix. `what` names the flag or key for the message.
 */
export function parseQuantity(text: string, unit: string, what: string): number {
  const value = readQuantity(text, unit);
  if (typeof value === 'string') throw new ZcorrError('bad-quantity', `${what}: ${value}.`);
  return value;
}

/** The band, or a phrase that says why the text is not one. */
export function readBand(text: string): Band | string {
  const ends = text.split(/:|\.\.|–|\bto\b|(?<=[^e\s:]\s?)-/i);
  if (ends.length !== 2) return `${quoted(text)} is not LOW:HIGH, such as 150M:350M or 1GHz:5GHz`;
  const [lowHz, highHz] = ends.map((end) => readQuantity(end, 'Hz'));
  if (typeof lowHz === 'string') return lowHz;
  if (typeof highHz === 'string') return highHz;
  if (lowHz < 0 || highHz <= 0 || highHz < lowHz) return `${quoted(text)} must go from a low frequency to a higher one`;
  if (/\d\s*$/.test(ends[0]) && /[kmgt](hz)?\s*$/i.test(ends[1]) && lowHz > 0 && lowHz <= Number.parseFloat(ends[1])) {
    return `${quoted(text)} is ambiguous: give both ends their unit`;
  }
  return { lowHz, highHz };
}

/** "150e6:350e6", "150M:350M", "1GHz:5GHz". */
export function parseBand(text: string): Band {
  const band = readBand(text);
  if (typeof band === 'string') throw new ZcorrError('bad-band', `Band: ${band}.`);
  return band;
}
