import { expect, test } from 'vitest';
import { SpoilerWatch } from '../../src/measure/spoilers.ts';

const CODES = { g: 'grid-too-coarse', n: 'load-not-switching', s: 'loads-swapped', r: 'rank-deficient' };

// One letter for each look, and a dot for one that gave an estimate.
test.each([
  ['ggg', 3],
  ['gg.ggg', 0],
  ['.gggg', 0],
  ['nn', 2],
  ['..n.nn', 6],
  ['nss', 3],
  ['rrrrr', 0],
])('the looks %s stop a run at look %i, or never for 0', (looks, stopsAt) => {
  const watch = new SpoilerWatch();
  expect([...looks].findIndex((look) => watch.confirms(CODES[look])) + 1).toBe(stopsAt);
});
