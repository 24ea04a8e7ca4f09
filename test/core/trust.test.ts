import { expect, test } from 'vitest';
import { rated } from '../../src/core/severity.ts';
import { trustOf, withTrust } from '../../src/core/trust.ts';

const BAND = { lowHz: 1e9, highHz: 2e9 };
const part = (lowGHz: number, highGHz: number) => ({ lowHz: lowGHz * 1e9, highHz: highGHz * 1e9 });
const warning = (code, ...bands) => ({ code, message: '', ...(bands.length > 0 && { bands }) });

test.each([
  [[], 'trusted'],
  [['position-retaken', 'reciprocity-assumed'], 'trusted'],
  [['interference', 'position-rejected', 'uncertainty-unstated'], 'caution'],
  [['from-a-driver', 'constructor'], 'caution'],
  [['interference', 'fold-untrusted'], 'partial'],
  [['fold-untrusted', 'load-not-switching'], 'untrusted'],
  [['calibration-missing'], 'untrusted'],
  [['ill-conditioned'], 'untrusted'],
])('the warnings %j give the verdict %s', (codes, verdict) => {
  const warnings = codes.map((code) => warning(code));
  expect(trustOf(warnings, BAND).verdict).toBe(verdict);
});

test("only faults' parts of the band are untrusted, joined and cut to the result's", () => {
  const warnings = [
    warning('poor-fit', part(1.7, 1.8), part(1.1, 1.3)),
    warning('below-lowest-usable', part(0, 1.2)),
    warning('interference', part(1.4, 1.5)),
    warning('ill-conditioned', part(3, 4)),
  ];
  expect(trustOf(warnings, BAND)).toEqual({
    verdict: 'partial',
    untrustedBands: [part(1, 1.3), part(1.7, 1.8)],
    reason: expect.stringMatching(
      /1 GHz to 1.3 GHz.*1.7 GHz to 1.8 GHz.*do not fit the model, and .* too few modes\.$/,
    ),
  });
});

test('parts that fill the band leave nothing to trust', () => {
  expect(trustOf([warning('poor-fit', part(1.5, 2), part(0.5, 1.6))], BAND).verdict).toBe('untrusted');
});

test('many parts become few that still hold them all', () => {
  const parts = Array.from({ length: 90 }, (_, at) => part(1.05 + at / 100, 1.052 + at / 100));
  const { untrustedBands } = trustOf([warning('poor-fit', ...parts)], BAND);
  expect(untrustedBands).toHaveLength(8);
  const held = ({ lowHz, highHz }) => untrustedBands.some((band) => band.lowHz <= lowHz && band.highHz >= highHz);
  expect(parts.every(held)).toBe(true);
});

test('what a later zcorr has rated keeps its severity', () => {
  const stored = { code: 'new-fault', message: '', severity: 'fault' };
  expect(rated(stored)).toEqual(stored);
  expect(withTrust({ band: BAND, warnings: [stored] }).trust.verdict).toBe('untrusted');
});
