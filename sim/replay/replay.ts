import type { AxisName, Pose, Reading } from '../../hal/bench.ts';
import type { ErrorCode } from '../../src/core/codes.ts';
import { ZcorrError } from '../../src/core/errors.ts';
import { type ComplexArray, complexArray } from '../../src/core/math/complex.ts';
import { toleranceHz } from '../../src/core/math/grid.ts';
import { formatSi } from '../../src/core/units.ts';
import { AXES, poseText } from '../../src/formats/record/pose.ts';
import type { Position, Recording } from '../../src/formats/record/recording.ts';
import type { Reader } from '../readings.ts';
import type { World } from '../world.ts';

const keyOf = (pose: Pose) => AXES.map((axis) => Math.round((pose[axis] ?? 0) * 1e4)).join();

/** Answers from a recording, and refuses what that cannot answer: nothing is interpolated. */
export class Replay {
  readonly axes: AxisName[];
  /** Only sweeps of all ports are a world, which any front end can read under any load. */
  readonly world?: World;
  private readonly indexOfPose = new Map<string, number>();
  private last?: { index: number; position: Position };

  constructor(private readonly recording: Recording) {
    const { poses, setup } = recording;
    for (const [index, pose] of poses.entries()) this.indexOfPose.set(keyOf(pose), index);
    this.axes = AXES.filter((axis) => poses.some((pose) => pose[axis] !== undefined));
    if (setup.reads !== 'network' || setup.channels !== 'all') return;
    const ports = setup.elementNames.length + 1;
    this.world = {
      elementNames: setup.elementNames,
      band: this.band,
      network: (pose, frequencyHz) => {
        const { s } = this.positionAt(pose).captures[0].reading as Extract<Reading, { kind: 'network' }>;
        return { frequencyHz, ports, s: pick(s, ports ** 2, this.pointsAt(frequencyHz)) };
      },
    };
  }

  get band() {
    const { frequencyHz } = this.recording.setup;
    return { lowHz: frequencyHz[0], highHz: frequencyHz[frequencyHz.length - 1] };
  }

  /** The very capture that was recorded. */
  read({ pose, load, elements, frequencyHz }: Parameters<Reader>[0]): Reading {
    const capture = this.positionAt(pose).captures.find(
      (other) => other.load === load.name && other.reading.elements.join() === elements.join(),
    );
    if (!capture)
      throw this.refuse('replay-load', `sweep under load "${load.name}"`, 'Use the loads that were recorded.');
    const { reading } = capture;
    const points = this.pointsAt(frequencyHz);
    if (reading.kind === 'network') return { ...reading, s: pick(reading.s, (elements.length + 1) ** 2, points) };
    return {
      ...reading,
      voltages: pick(reading.voltages, elements.length, points),
      sourceReflection: pick(reading.sourceReflection, 1, points),
    };
  }

  private positionAt(pose: Pose): Position {
    const index = this.indexOfPose.get(keyOf(pose));
    if (index === undefined) {
      const remedy = `Leave the axes out of the plan to replay its ${this.indexOfPose.size} poses.`;
      throw this.refuse('replay-pose', `sweep at ${poseText(pose)}`, remedy);
    }
    if (this.last?.index !== index) this.last = { index, position: this.recording.read(index) };
    return this.last.position;
  }

  private pointsAt(frequencyHz: Float64Array): number[] {
    const recordedHz = this.recording.setup.frequencyHz;
    let k = 0;
    return Array.from(frequencyHz, (f) => {
      while (k < recordedHz.length - 1 && recordedHz[k] < f - toleranceHz(f)) k++;
      if (Math.abs(recordedHz[k] - f) <= toleranceHz(f)) return k;
      throw this.refuse(
        'replay-band',
        `point at ${formatSi(f, 'Hz', 9)}`,
        'Leave `points` out of the plan to use its own grid.',
      );
    });
  }

  private refuse(code: ErrorCode, missing: string, remedy: string): ZcorrError {
    return new ZcorrError(code, `${this.recording.setup.source} holds no ${missing}. ${remedy}`);
  }
}

function pick(values: ComplexArray, perPoint: number, points: number[]): ComplexArray {
  const out = complexArray(points.length * perPoint);
  for (let at = 0; at < out.re.length; at++) {
    const from = points[Math.floor(at / perPoint)] * perPoint + (at % perPoint);
    out.re[at] = values.re[from];
    out.im[at] = values.im[from];
  }
  return out;
}
