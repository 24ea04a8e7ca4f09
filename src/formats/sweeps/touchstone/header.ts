import { type Complex, complex } from '../../../core/math/complex.ts';
import type { LineScanner } from '../../io/line-scanner.ts';
import { checkSweepSize } from '../../io/size-limits.ts';
import { quoted } from '../../io/text-file.ts';
import { FREQUENCY_UNITS, type PairFormat } from '../sweep-values.ts';
import type { WaveDefinition } from './renormalise.ts';

/** What the option line, the keywords of version 2 and the comments say about the numbers. */
export class TouchstoneHeader {
  version: 1 | 2 = 1;
  hasOptionLine = false;
  unitHz = 1e9;
  parameter: 's' | 'y' | 'z' | 'h' | 'g' = 's';
  format: PairFormat = 'ma';
  /** One for all ports, or one each. */
  resistanceOhm = [complex(50)];
  referenceOhm?: number[];
  ports?: number;
  points?: number;
  twoPortOrder?: '12_21' | '21_12';
  matrix: 'full' | 'lower' | 'upper' = 'full';
  section: 'network' | 'reference' | 'information' | 'noise' | 'end' = 'network';
  waves?: WaveDefinition;
}

export const MIXED_MODE = 'this is mixed-mode data. Export single-ended S-parameters.';
const REAL = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?`;
/** scikit-rf writes a complex reference as (50+10j). */
const RESISTANCE = new RegExp(String.raw`^\(?\+?(${REAL})(?:([+-]${REAL})j)?\)?$`);

const wordsOf = (text: string) => text.split('!')[0].toLowerCase().match(/\S+/g) ?? [];
const isOneOf = <T extends string>(word: string, ...words: T[]): word is T => words.includes(word as T);

/** The words may come in any order and case. Only the first option line counts. */
export function readOptionLine(scanner: LineScanner, header: TouchstoneHeader): void {
  if (header.hasOptionLine) return;
  header.hasOptionLine = true;
  const resistances: Complex[] = [];
  for (const word of wordsOf(scanner.rest().slice(1))) {
    const ohms = word.length < 64 ? RESISTANCE.exec(word.replace(/^r/, '').replace(',', '.')) : null;
    if (Object.hasOwn(FREQUENCY_UNITS, word)) header.unitHz = FREQUENCY_UNITS[word];
    else if (isOneOf(word, 's', 'y', 'z', 'h', 'g')) header.parameter = word;
    else if (isOneOf(word, 'ri', 'ma', 'db')) header.format = word;
    else if (ohms && Number(ohms[1]) > 0) resistances.push(complex(Number(ohms[1]), Number(ohms[2] ?? 0)));
    else if (!isOneOf(word, 'r', 'ohm', 'ohms')) {
      throw scanner.error(
        'bad-touchstone',
        `${quoted(word)} does not belong in an option line, which reads like "# GHz S MA R 50". Comments start with "!".`,
      );
    }
  }
  if (resistances.length > 0) header.resistanceOhm = resistances;
}

/** The values of [Reference] may run on over several lines. */
export function readReferences(scanner: LineScanner, header: TouchstoneHeader, text: string): void {
  const values = [...(header.referenceOhm ?? []), ...wordsOf(text).map((word) => Number(word.replace(',', '.')))];
  if (!header.ports || values.length > header.ports || !values.every((ohm) => ohm > 0 && ohm < 1e15)) {
    throw scanner.error('bad-touchstone', '[Reference] needs one positive resistance a port, after [Number of Ports].');
  }
  header.referenceOhm = values;
  header.section = values.length < header.ports ? 'reference' : 'network';
}

export function readKeyword(scanner: LineScanner, header: TouchstoneHeader, afterData: boolean): void {
  const [, written = scanner.rest(), argument = ''] = /^\[([^\]]*)\](.*)$/s.exec(scanner.rest()) ?? [];
  const keyword = written
    .toLowerCase()
    .replace(/[\s_-]+/g, ' ')
    .trim();
  const [word = ''] = wordsOf(argument);
  const invalid = (problem: string) => scanner.error('bad-touchstone', `${quoted(`[${written}]`)} ${problem}.`);
  const count = () => {
    if (!/^0*[1-9]\d*$/.test(word)) throw invalid('needs a whole number above 0');
    return Number(word);
  };
  if (header.section === 'information' && keyword !== 'end information') return;
  if (header.section === 'reference') throw invalid('comes before [Reference] has a value for every port');
  if (afterData && !isOneOf(keyword, 'noise data', 'end')) throw invalid('must come before the data');
  switch (keyword) {
    case 'version':
      if (!/^[12]([.,][01])?$/.test(word)) throw invalid('is not one of 1.0, 1.1, 2.0 and 2.1');
      header.version = word[0] === '2' ? 2 : 1;
      break;
    case 'number of ports':
      header.ports = count();
      break;
    case 'number of frequencies':
      header.points = count();
      break;
    case 'two port data order':
      if (!isOneOf(word, '12_21', '21_12')) throw invalid('must be 12_21 or 21_12');
      header.twoPortOrder = word;
      break;
    case 'matrix format':
      if (!isOneOf(word, 'full', 'lower', 'upper')) throw invalid('must be Full, Lower or Upper');
      header.matrix = word;
      break;
    case 'reference':
      readReferences(scanner, header, argument);
      break;
    case 'mixed mode order':
      throw scanner.error('mixed-mode', MIXED_MODE);
    case 'begin information':
      header.section = 'information';
      break;
    case 'end information':
    case 'network data':
      header.section = 'network';
      break;
    case 'noise data':
      header.section = 'noise';
      break;
    case 'end':
      header.section = 'end';
      break;
    case 'number of noise frequencies':
      break;
    default:
      throw invalid('is not a keyword of Touchstone 2.0');
  }
  checkSweepSize(scanner.path, header.ports ?? 1, header.points ?? 1);
}
