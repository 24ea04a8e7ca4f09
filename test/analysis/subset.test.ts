import { describe, expect, it } from 'vitest';
import { analyze } from '../../src/analysis/analysis.ts';
import { mergeRecordings } from '../../src/analysis/merge.ts';
import { atTurntable, subsetOf } from '../../src/analysis/subset.ts';
import { openRecording } from '../../src/formats/open.ts';
import { measure } from '../../src/measure/measure.ts';
import { planFor, simBoard } from '../support/boards.ts';
import { turn } from '../support/scene-recording.ts';
import { scratch } from '../support/scratch.ts';

let runs = 0;

/** The record of a real run on the simulated bench. */
async function run(keys: object, scene = 'row-of-four') {
  const [board, directory] = [await simBoard({ scene }), scratch()];
  const plan = planFor(board, { band: '1.9G:2.1G', points: 9, order: 'sequential', ...keys });
  await measure({ board, plan, directory, runId: `run-${++runs}`, skip: ['touchstone', 'csv'] });
  return openRecording(directory);
}

/** All that an estimator learns of where the positions stood. */
function layoutOf({ setup, poses, read }) {
  const ranks = poses.map((pose, index) => [JSON.stringify(pose), read(index).rank]);
  return { row: setup.stirrerPositions, planned: setup.plannedPositions, ranks: Object.fromEntries(ranks) };
}

const independentIn = async (...recordings) => (await analyze(recordings)).summary.independentPositions;

describe('a subset', () => {
  it('has the independent positions of a run of only its poses', async () => {
    const [whole, real] = [await run({ stirrer: 20, source: 5 }), await run({ stirrer: 5, source: 5 })];
    const part = subsetOf(whole, ({ stirrer }) => turn(5).includes(stirrer));
    expect(await independentIn(part)).toBeCloseTo(await independentIn(real), 1);
    expect(layoutOf(part)).toEqual(layoutOf(real));
  });

  it('of a run that stopped early still lines up by stirrer angle, in the order of the plan', async () => {
    const whole = await run({ stirrer: { anglesDeg: [270, 0, 90, 180] }, source: 3, maxPositions: 10 });
    const real = await run({ stirrer: { anglesDeg: [270, 0, 180] }, source: 3, maxPositions: 8 });
    expect(layoutOf(subsetOf(whole, ({ stirrer }) => stirrer !== 90))).toEqual(layoutOf(real));
  });

  it('at one turntable angle is a run at only that angle, gaps and all', async () => {
    const keys = { stirrer: 8, source: 3, order: 'spread', maxPositions: 7 };
    const whole = await run({ ...keys, turntable: { anglesDeg: [-30, 0] } }, 'directive-pair');
    expect(layoutOf(atTurntable(whole, 0))).toEqual(
      layoutOf(await run({ ...keys, turntable: { anglesDeg: [0] } }, 'directive-pair')),
    );
  });
});

describe('merged runs', () => {
  it('that leave their grid ragged are the one run that stopped there', async () => {
    const halves = [
      await run({ stirrer: 5, source: { anglesDeg: [0, 120] } }),
      await run({ stirrer: 5, source: { anglesDeg: [240] }, maxPositions: 4 }),
    ];
    const real = await run({ stirrer: 5, source: 3, maxPositions: 14 });
    expect(await independentIn(...halves)).toBeCloseTo(await independentIn(real), 1);
    expect(layoutOf(mergeRecordings(halves))).toEqual(layoutOf(real));
  });

  it('gain no independent positions from the same poses twice', async () => {
    const [first, again] = [await run({ stirrer: 5, source: 3 }), await run({ stirrer: 5, source: 3 })];
    expect(await independentIn(first, again)).toBeCloseTo(await independentIn(first), 0);
  });
});
