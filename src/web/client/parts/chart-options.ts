// How a chart's description becomes uPlot's options and data.
import uPlot from 'uplot';
import { formatSi } from '../../../core/units.ts';
import { digits } from './format.ts';
import type { Pen } from './legend.ts';
import { GRID, MUTED } from './palette.ts';

export interface Trace extends Pen {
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
  /** `depth` keeps a null in decibels from squeezing the rest of the trace. */
  y: Axis & { depth?: number; fromZero?: boolean; step?: number };
  traces: Trace[];
  /** Shades the stretches of x that it names. */
  shade?: [number, number][];
  heightPx?: number;
}

const FONT = '11px system-ui, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif';

export const takesPrefix = (unit: string) => unit === 'Hz' || unit === 's';

function axisOf({ label, unit }: Axis, values: ArrayLike<number>): uPlot.Axis {
  const largest = Array.from(values).reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  const [mantissa, prefixed] = takesPrefix(unit) && largest > 0 ? formatSi(largest, unit, 15).split(' ') : [];
  const factor = prefixed ? largest / Number(mantissa) : 1;
  return {
    label: unit ? `${label} (${prefixed ?? unit})` : label,
    font: FONT,
    labelFont: FONT,
    labelSize: 16,
    stroke: MUTED,
    gap: 3,
    grid: { stroke: GRID, width: 1 },
    ticks: { stroke: GRID, width: 1, size: 3 },
    values: (_, ticks) => ticks.map((tick) => digits(tick / factor, 10)),
  };
}

function yRange({ range, depth, fromZero }: ChartSpec['y']): uPlot.Scale.Range {
  return (_, least, most) => {
    if (range) return range;
    if (least === null) return [0, 1];
    const low = fromZero ? Math.min(0, least) : Math.max(least, most - (depth ?? Number.POSITIVE_INFINITY));
    const margin = 0.07 * (most - low > 1e-6 * Math.abs(most) ? most - low : Math.abs(most) || 1);
    return [fromZero && low === 0 ? 0 : low - margin, most + margin];
  };
}

export function plotOptions(spec: ChartSpec): { options: Omit<uPlot.Options, 'width'>; data: uPlot.AlignedData } {
  const series: uPlot.Series[] = [{}];
  const bands: uPlot.Band[] = [];
  const gapped = (values: ArrayLike<number>) => Array.from(values, (value) => (Number.isFinite(value) ? value : null));
  const tables = spec.traces.map(({ x, y, band, colour, dash, width }) => {
    const points = { show: x.length <= 24 && !dash, size: 4, fill: colour };
    series.push({ stroke: colour, width: width ?? 1.4, dash: dash?.map((px) => px * devicePixelRatio), points });
    if (band) {
      const edge = { stroke: 'transparent', width: 0.1, points: { show: false } };
      bands.push({ series: [series.length, series.length + 1], fill: `${colour}2e` });
      series.push({ ...edge }, { ...edge, auto: spec.y.depth === undefined });
    }
    return [Array.from(x), ...[y, ...(band ? [band.high, band.low] : [])].map(gapped)] as uPlot.AlignedData;
  });
  const data = uPlot.join(tables);
  const lone = data[0].length === 1 ? Math.abs(data[0][0]) / 100 || 1 : 0;
  const { step } = spec.y;
  const wholeSteps = [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((size) => size * 10 ** power));
  return {
    data,
    options: {
      height: spec.heightPx ?? 196,
      padding: [8, 14, 0, 0],
      series,
      bands,
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: true, y: false, dist: 6 } },
      scales: {
        x: { time: false, range: (_, low, high) => (lone ? [data[0][0] - lone, data[0][0] + lone] : [low, high]) },
        y: { range: yRange(spec.y) },
      },
      axes: [
        { ...axisOf(spec.x, spec.x.range ?? data[0]), size: 22, space: 54, ...(spec.x.whole && { incrs: wholeSteps }) },
        { ...axisOf(spec.y, spec.traces[0].y), size: 42, space: 26, ...(step && { incrs: [step, 2 * step] }) },
      ],
      hooks: { drawClear: [(plot) => shade(plot, spec.shade ?? [])] },
    },
  };
}

function shade(plot: uPlot, stretches: [number, number][]): void {
  const { left, top, width, height } = plot.bbox;
  plot.ctx.save();
  plot.ctx.fillStyle = '#5b687722';
  for (const stretch of stretches) {
    const [from, to] = stretch.map((x) => Math.max(left, Math.min(left + width, plot.valToPos(x, 'x', true))));
    plot.ctx.fillRect(from, top, to - from, height);
  }
  plot.ctx.restore();
}
