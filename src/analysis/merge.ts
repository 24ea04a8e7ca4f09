import { realpathSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { sameLoads } from '../core/calibration/same-loads.ts';
import { type Warning, ZcorrError } from '../core/errors.ts';
import { sameGrid } from '../core/math/grid.ts';
import type { Recording, RecordingSetup } from '../formats/record/recording.ts';
import { rankOnGrid } from './subset.ts';

/** What several recordings must share to count as positions of one measurement. */
const MUST_AGREE: Record<string, (a: RecordingSetup, b: RecordingSetup) => boolean> = {
  'frequency grid': (a, b) => sameGrid(a.frequencyHz, b.frequencyHz),
  elements: (a, b) => isDeepStrictEqual(a.elementNames, b.elementNames),
  'load states': (a, b) => sameLoads(a.loadStates, b.loadStates, a.options.calibrationSigma),
  'kind of front end': (a, b) => a.reads === b.reads && a.channels === b.channels,
  'origin (measured, simulated, emulated or imported)': (a, b) => a.origin === b.origin,
  'chamber volume': (a, b) => (a.options.volumeM3 ?? b.options.volumeM3) === (b.options.volumeM3 ?? a.options.volumeM3),
};

/** Where each position of the merged recording comes from. */
export function itemsOf(recordings: Recording[]) {
  return recordings.flatMap((recording, from) => {
    const before = recordings.slice(0, from).reduce((sum, { setup }) => sum + setup.plannedPositions, 0);
    return recording.poses.map((pose, index) => {
      const rank = recording.ranks?.[index] ?? index;
      return { recording, index, pose, rank, place: before + rank };
    });
  });
}

/** Several recordings as one, with the options of the first. `found` gives the warnings that reading them has led to. */
export function mergeRecordings(recordings: Recording[], found: () => Warning[] = () => []): Recording {
  if (recordings.length === 1) return recordings[0];
  checkCompatible(recordings.map(({ setup }) => setup));
  const items = itemsOf(recordings);
  // Runs know their angles, so near poses of different runs become neighbours, as correlated positions must.
  const knowAngles = recordings.every(({ setup }) => setup.runId !== undefined);
  const stirred = knowAngles && items.some(({ pose }) => pose.stirrer !== undefined);
  const { ranks, plannedPositions, stirrerPositions } = rankOnGrid(
    items.map(({ pose, place }) => (knowAngles ? { source: 0, stirrer: 0, ...pose } : { source: 0, stirrer: place })),
  );
  const repeated = knowAngles ? items.length - new Set(items.map(({ pose }) => JSON.stringify(pose))).size : 0;
  const message =
    `${repeated} poses were measured in more than one of these runs. Unless the chamber changed in between they add ` +
    'nothing, and the uncertainty may be too small. Give each run its own angles.';
  return {
    setup: {
      ...recordings[0].setup,
      source: recordings.map(({ setup }) => setup.source).join(' + '),
      plannedPositions,
      stirrerPositions: stirred ? stirrerPositions : undefined,
      get warnings() {
        return [
          ...recordings.flatMap(({ setup }) => setup.warnings),
          ...(repeated ? [{ code: 'poses-repeated', message } as const] : []),
          ...found(),
        ];
      },
    },
    poses: items.map(({ pose }) => pose),
    ranks,
    read: (at) => ({ ...items[at].recording.read(items[at].index), rank: ranks[at] }),
  };
}

/** The states have the same names, and some of their loads were measured. */
function recalibrated(...setups: [RecordingSetup, RecordingSetup]): boolean {
  const [first, second] = setups.map(({ loadStates }) => loadStates.map(({ name }) => name));
  const loads = setups.flatMap(({ loadStates }) => loadStates.flatMap((state) => state.loads));
  return isDeepStrictEqual(first, second) && loads.some((load) => 'frequencyHz' in load);
}

function checkCompatible(setups: RecordingSetup[]): void {
  const seen = new Map<string, string>();
  for (const setup of setups) {
    const identity = setup.runId ?? realpathSync(setup.source);
    if (seen.has(identity)) {
      const message = `${setup.source} is the same recording as ${seen.get(identity)}. Name each one once.`;
      throw new ZcorrError('cannot-merge', message);
    }
    seen.set(identity, setup.source);
    const differs = Object.keys(MUST_AGREE).find((what) => !MUST_AGREE[what](setups[0], setup));
    if (differs === 'load states' && recalibrated(setups[0], setup)) {
      const message =
        `${setup.source} and ${setups[0].source} hold different values for the same load states. That happens when a ` +
        'calibration between two runs finds that the loads have changed. One analysis takes one set of loads, so analyse them apart.';
      throw new ZcorrError('cannot-merge', message);
    }
    if (differs) {
      const message = `${setup.source} and ${setups[0].source} differ in their ${differs}. Analyse them apart.`;
      throw new ZcorrError('cannot-merge', message);
    }
  }
}
