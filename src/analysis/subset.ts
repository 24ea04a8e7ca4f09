import type { Pose } from '../../hal/bench.ts';
import type { Recording } from '../formats/record/recording.ts';

/** Some of a recording's positions, ranked as a run of only those would have ranked them. */
export function subsetOf(recording: Recording, keep: (pose: Pose) => boolean): Recording {
  const { poses } = recording;
  const along = (axis: keyof Pose, a: number, b: number) => (poses[a][axis] ?? 0) - (poses[b][axis] ?? 0);
  const kept = [...poses.keys()]
    .filter((index) => keep(poses[index]))
    .sort((a, b) => along('source', a, b) || along('stirrer', a, b));
  return {
    setup: { ...recording.setup, plannedPositions: kept.length },
    poses: kept.map((index) => poses[index]),
    read: (rank) => ({ ...recording.read(kept[rank]), rank }),
  };
}

/** The distinct angles of one axis, rising. */
export function anglesOf({ poses }: Recording, axis: keyof Pose): number[] {
  return [...new Set(poses.flatMap((pose) => pose[axis] ?? []))].sort((a, b) => a - b);
}

/** The turntable angle nearest 0°, if there was a turntable. */
export function facingAngle(recording: Recording): number | undefined {
  return anglesOf(recording, 'turntable').sort((a, b) => Math.abs(a) - Math.abs(b))[0];
}

export function atTurntable(recording: Recording, turntableDeg: number | undefined): Recording {
  return turntableDeg === undefined ? recording : subsetOf(recording, (pose) => pose.turntable === turntableDeg);
}
