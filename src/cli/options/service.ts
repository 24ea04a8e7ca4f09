import { InvalidArgumentError } from 'commander';
import { parseQuantity } from '../../formats/io/quantity.ts';

const YEAR_S = 366 * 86_400;

export const wholeNumber = (least: number, most: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
};

/** "90", "15min", "12 h" or "7d", in seconds. */
export const duration =
  (flag: string, mostS = YEAR_S) =>
  (text: string) => {
    const seconds = parseQuantity(text, 's', flag);
    if (seconds > 0 && seconds <= mostS) return seconds;
    throw new InvalidArgumentError(`Give a time above 0 and up to ${mostS} s.`);
  };
