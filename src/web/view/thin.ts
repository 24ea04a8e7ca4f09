/**
 * At most `most` points that keep the peaks and dips of several traces on one grid: both ends, and in each of equal
 * stretches the highest and the lowest point of each trace. They are true samples, never averages.
 */
export function peakIndices(traces: ArrayLike<number>[], most: number): number[] {
  const points = traces[0].length;
  if (points <= most) return Array.from({ length: points }, (_, k) => k);
  const stretches = Math.max(1, Math.floor((most - 2) / (2 * traces.length)));
  const kept = new Set([0, points - 1]);
  for (let stretch = 0; stretch < stretches; stretch++) {
    const first = Math.floor((stretch * points) / stretches);
    const end = Math.floor(((stretch + 1) * points) / stretches);
    for (const trace of traces) {
      let [low, high] = [first, first];
      for (let k = first + 1; k < end; k++) {
        if (trace[k] < trace[low]) low = k;
        if (trace[k] > trace[high]) high = k;
      }
      kept.add(low).add(high);
    }
  }
  return [...kept].sort((a, b) => a - b);
}

/** The index of the value nearest to `target` on a rising grid. */
export function nearestIndex(grid: ArrayLike<number>, target: number): number {
  let [low, high] = [0, grid.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (grid[middle] < target) low = middle;
    else high = middle;
  }
  return target <= (grid[low] + grid[high]) / 2 ? low : high;
}
