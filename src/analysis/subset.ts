import type { Pose } from '../../hal/bench.ts';
import type { Recording } from '../formats/record/recording.ts';

const rising = (values: number[]) => [...new Set(values)].sort((a, b) => a - b);

/**
 * Ranks places as a run does, on the smallest grid that holds them, with the stirrer running fastest.
 * A place that is missing leaves its rank unused, so that the others still line up by stirrer angle.
 */
export function rankOnGrid(places: { source: number; stirrer: number }[]) {
  const [sources, stirs] = (['source', 'stirrer'] as const).map(
    (axis) => new Map(rising(places.map((place) => place[axis])).map((value, at) => [value, at])),
  );
  const ranks = places.map(
    ({ source, stirrer }) => (sources.get(source) ?? 0) * stirs.size + (stirs.get(stirrer) ?? 0),
  );
  return { ranks, plannedPositions: sources.size * stirs.size, stirrerPositions: stirs.size };
}

/** Some of a recording's positions, in the order of their ranks, which they keep. */
function select(recording: Recording, keep: (pose: Pose) => boolean): Required<Recording> {
  const { setup, poses, ranks = [...poses.keys()] } = recording;
  const kept = [...poses.keys()].filter((index) => keep(poses[index])).sort((a, b) => ranks[a] - ranks[b]);
  return {
    setup,
    poses: kept.map((index) => poses[index]),
    ranks: kept.map((index) => ranks[index]),
    read: (at) => recording.read(kept[at]),
  };
}

/** Some of a recording's positions, as a run of only their angles would have recorded them. */
export function subsetOf(recording: Recording, keep: (pose: Pose) => boolean): Recording {
  const { setup, poses, ranks: before, read } = select(recording, keep);
  const row = setup.stirrerPositions ?? Number.POSITIVE_INFINITY;
  const { ranks, plannedPositions, stirrerPositions } = rankOnGrid(
    before.map((rank) => ({ source: Math.floor(rank / row), stirrer: rank % row })),
  );
  return {
    setup: { ...setup, plannedPositions, stirrerPositions: setup.stirrerPositions && stirrerPositions },
    poses,
    ranks,
    read: (at) => ({ ...read(at), rank: ranks[at] }),
  };
}

/** The distinct angles of one axis, rising. */
export function anglesOf({ poses }: Recording, axis: keyof Pose): number[] {
  return rising(poses.flatMap((pose) => pose[axis] ?? []));
}

/** The turntable angle nearest 0°, if there was a turntable. */
export function facingAngle(recording: Recording): number | undefined {
  return anglesOf(recording, 'turntable').sort((a, b) => Math.abs(a) - Math.abs(b))[0];
}

/** Each turntable angle is ranked by itself, so its ranks stand. */
export function atTurntable(recording: Recording, turntableDeg: number | undefined): Recording {
  return turntableDeg === undefined ? recording : select(recording, (pose) => pose.turntable === turntableDeg);
}
