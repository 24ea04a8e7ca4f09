// The package's entry. It stands above the boards so that it can hand them in, and loads them only to measure.
import type { Coupling, MeasureOptions } from '../src/index.ts';

export * from '../src/index.ts';

/** Measures on a shipped board or a board file, as `zcorr run` does. However it ends, the bench is left safe. */
export async function measure(board: string, options: MeasureOptions = {}): Promise<Coupling> {
  const [{ measureOn }, { loadBoard }] = await Promise.all([
    import('../src/library/measure.ts'),
    import('../boards/load.ts'),
  ]);
  return measureOn(loadBoard, board, options);
}
