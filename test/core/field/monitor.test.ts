import { expect, test } from 'vitest';
import { analyze } from '../../../src/analysis/analysis.ts';
import { qualifyChamber } from '../../../src/analysis/chamber.ts';
import { ESTIMATOR_NAMES } from '../../../src/core/estimators/table.ts';
import { mostOpenState } from '../../../src/core/network/loads.ts';
import { recordingOf, turn } from '../../support/scene-recording.ts';
import { HIGH, LOW, modelChamber, statesOf } from '../../support/switching.ts';

test('the most open load is the one nearest to Γ = 1, not the one that reflects most', () => {
  const states = statesOf(2, { capacitanceF: 30e-12 }, { resistanceOhm: 0.1 }, HIGH, LOW);
  expect(mostOpenState(states, Float64Array.of(1e9, 2e9))).toBe(2);
});

test('one recording has one count of independent positions and one K-factor, whoever asks', async () => {
  const world = modelChamber('dipoles-near.s2p', {
    decayTimeS: 100e-9,
    kFactor: 0.5,
    decorrelationDeg: { stirrer: 20 },
  });
  const sweeps = {
    poses: turn(48).map((stirrer) => ({ stirrer })),
    points: 401,
    band: { lowHz: 1.7e9, highHz: 2.3e9 },
  };
  const [high, low] = [HIGH, LOW].map((load) => recordingOf(world, { ...sweeps, reads: 'voltages', load }));
  const recording = {
    ...high,
    setup: { ...high.setup, loadStates: statesOf(2, HIGH, LOW), options: { volumeM3: 19 } },
    read: (index) => ({
      ...high.read(index),
      captures: [high, low].map((one, at) => ({ ...one.read(index).captures[0], load: `state ${at + 1}` })),
    }),
  };
  const found = [];
  for (const estimator of ESTIMATOR_NAMES) {
    const { summary } = await analyze([recording], { estimator });
    found.push([summary.independentPositions, summary.chamber.kFactor]);
  }
  expect(found).toEqual(found.map(() => found[0]));
  const report = await qualifyChamber(recording);
  expect(report.axes[0].independentPositions).toBe(report.independentPositions);
  // The power's correlation is exp(−2 (θ/20°)²), whose integral is 25.1°.
  for (const [independent, kFactor] of [found[0], [report.independentPositions, report.kFactor]]) {
    expect(independent / (360 / 25.1)).toBeCloseTo(1, 1);
    expect(Math.abs(kFactor - 0.5)).toBeLessThan(0.1);
  }
});
