import type { Pen } from './legend.ts';

export interface ChartLine extends Pen {
  /** Rising. Each trace may have a grid of its own. */
  x: ArrayLike<number>;
  /** NaN leaves a gap. */
  y: ArrayLike<number>;
  band?: { low: ArrayLike<number>; high: ArrayLike<number> };
  width?: number;
  /** What the cursor reads at a point, if not the plain value. */
  read?(at: number): string | undefined;
}

export interface Axis {
  label: string;
  /** Hz and s get a prefix to suit the data. */
  unit: string;
  range?: [number, number];
}

export interface ChartSpec {
  title: string;
  x: Axis & { whole?: boolean };
  /** `depth` keeps a null in decibels from squeezing the rest of the trace, and `ceiling` a wild value. */
  y: Axis & { depth?: number; fromZero?: boolean; ceiling?: number; step?: number };
  traces: ChartLine[];
  /** Shades the stretches of x that it names. */
  shade?: [number, number][];
  heightPx?: number;
}
