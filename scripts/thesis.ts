// Reruns the simulations of the thesis's sections 2.4.3 to 2.4.6, and prints our figures beside the published ones.
// Exits with 1 unless every whole matrix from 10,000 points has a similarity of 0.999 and an error under 2%.
import { agreement, errorAgainstSelf, type Outcome, runScene, type Selection } from './thesis-run.ts';

type Entry = [i: number, j: number];

const FULL = 10_000;
const FREQUENCIES = 101;
const WIDTHS = [34, 7, 14, 7, 11, 9];

const run = <S extends Selection>(scene: string, sources: number, ...selections: S[]) =>
  runScene(`thesis-${scene}`, { sources, frequencies: FREQUENCIES }, selections);
const percent = (share: number) => `${(100 * share).toFixed(2)}%`;

function row(...cells: (string | number)[]): void {
  console.log(
    cells.map((cell, at) => (at === 0 ? `${cell}`.padEnd(WIDTHS[0]) : `${cell}`.padStart(WIDTHS[at]))).join(''),
  );
}

function show(
  name: string,
  sources: number,
  outcome: Outcome,
  entry: Entry,
  thesis = '',
  label = `Z${entry.join('')}`,
) {
  const { similarity, error } = agreement(outcome, [entry]);
  row(name, sources, label, thesis, similarity.toFixed(4), percent(error));
}

function showWhole(name: string, outcome: Outcome): void {
  const { similarity, error } = agreement(outcome);
  row(name, FULL, 'whole matrix', '', similarity.toFixed(4), percent(error));
  if (similarity >= 0.999 && error < 0.02) return;
  console.error(`${name}: the whole matrix misses a similarity of 0.999 or an error under 2%.`);
  process.exitCode = 1;
}

function showPair(name: string, outcome: Outcome, mutual: string): void {
  show(name, FULL, outcome, [1, 2], mutual);
  show(name, FULL, outcome, [1, 1], '1.00');
  show(name, FULL, outcome, [2, 2], '1.00');
  showWhole(name, outcome);
}

console.log(`Simulated: 1 to 5 GHz in ${FREQUENCIES} points, two polarisations at each point of the sphere.`);
console.log('Similarity and error set the complex correlation, in ohms, against Re Z from the wire solver.\n');
row('Case', 'Points', 'Entry', 'Thesis', 'Similarity', 'Error');

console.log('\nSpacing and orientation [2.4.3, 2.4.4 a and b]');
showPair('parallel, 10 λ apart', (await run('far', FULL, 'all')).all, '1.00');
const near = await run('near', FULL, 'all', 'theta', 'phi');
showPair('parallel, λ/2 apart', near.all, '1.00');
const v = await run('v', FULL, 'all', 'theta', 'phi');
showPair('V', v.all, '0.99');
const skew = await run('skew', FULL, 'all', 'theta', 'phi', 'belt');
showPair('skew', skew.all, '1.00');

console.log('\nOne polarisation at a time [2.4.4 b]. The thesis gives plots: it needs θ alone for a dipole along z,');
console.log('and both for a tilted one. An error of 100% is a polarisation that adds nothing.');
for (const [name, outcomes] of Object.entries({ parallel: near, V: v, skew })) {
  for (const [selection, symbol] of [
    ['theta', 'θ'],
    ['phi', 'φ'],
  ] as const) {
    for (const entry of [
      [1, 2],
      [1, 1],
      [2, 2],
    ] as Entry[])
      show(`${name}, ${symbol} only`, FULL, outcomes[selection], entry);
  }
}

console.log('\nNumber and spread of the sources [2.4.4 c]');
for (const name of ['V', 'skew']) {
  for (const sources of [10, 20, 100, 1000]) {
    show(name, sources, (await run(name.toLowerCase(), sources, 'all')).all, [1, 2], sources === 1000 ? '0.99' : '');
  }
}
show('skew, without points 3,000–8,000', FULL / 2, skew.belt, [1, 2], '0.62');

console.log('\nFour parallel dipoles [2.4.5]');
const four = (await run('four', 1000, 'all')).all;
for (let i = 1; i < 4; i++) for (let j = i + 1; j <= 4; j++) show('four', 1000, four, [i, j], '1.00');
showWhole('four', (await run('four', FULL, 'all')).all);

console.log(
  '\nThree vertical and three horizontal dipoles [2.4.6]. The crossed pair has no coupling to be similar to,',
);
console.log('so its error is given against its self terms.');
const TABLE_2_1: [string, Entry, string][] = [
  ['Z11 V', [1, 1], '1.00'],
  ['Z12 V', [1, 2], '1.00'],
  ['Z13 V', [1, 3], '1.00'],
  ['Z11 H', [4, 4], '1.00'],
  ['Z12 H', [4, 5], '0.97'],
  ['Z13 H', [4, 6], '0.70'],
];
for (const sources of [1000, FULL]) {
  const { all } = await run('dual', sources, 'all');
  const published = (figure: string) => (sources === FULL ? '' : figure);
  for (const [label, entry, figure] of TABLE_2_1) show('dual-polarised', sources, all, entry, published(figure), label);
  row('dual-polarised', sources, 'Z13 crossed', published('0.40'), '', percent(errorAgainstSelf(all, 1, 6)));
  if (sources === FULL) showWhole('dual-polarised', all);
}
