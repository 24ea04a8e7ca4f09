import type { AxisName, Pose } from '../../../hal/bench.ts';

/** The same value, such as a schema, under each axis's name. A new `AxisName` does not compile until it is here. */
export const perAxis = <T>(value: T): Record<AxisName, T> => ({ stirrer: value, source: value, turntable: value });

/** Seeded simulations draw their random numbers in this order, so a new axis goes last. */
export const AXES = Object.keys(perAxis(0)) as AxisName[];

/** The axes that a pose names, with their angles in degrees. */
export const axesOf = (pose: Pose) => Object.entries(pose) as [AxisName, number][];

/** "stirrer 30°, source 12.857°". */
export const poseText = (pose: Pose) =>
  axesOf(pose)
    .map(([axis, angleDeg]) => `${axis} ${Number(angleDeg.toFixed(3))}°`)
    .join(', ');
