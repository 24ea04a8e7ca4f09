import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { cooperate } from '../analysis/cooperate.ts';
import { replaceFile } from '../formats/io/durable.ts';
import type { ChamberReport } from '../formats/result/chamber-report.ts';
import type { Result } from '../formats/result/result.ts';
import { pageHead, readAsset } from './assets.ts';
import { packFloats } from './view/codec.ts';
import { packMatrices } from './view/pack-matrix.ts';
import { DATA_TAG, REPORT_FORMAT, type ReportData } from './view/report-data.ts';

const BATCH_CHARACTERS = 60_000;

/** Writes `report.html`: one printable file that needs nothing else. */
export async function writeReport(directory: string, result: Result, signal?: AbortSignal): Promise<void> {
  const { summary, estimate, gain } = result;
  await writePage(directory, {
    format: REPORT_FORMAT,
    kind: 'result',
    summary,
    decay: estimate.decay,
    efficiency: estimate.radiationEfficiency,
    gain,
    frequencyHz: packFloats(estimate.frequencyHz, 8),
    ...(await cooperate(packMatrices(result), signal)),
  });
}

export function writeChamberReport(directory: string, chamber: ChamberReport): Promise<void> {
  return writePage(directory, { format: REPORT_FORMAT, kind: 'chamber', chamber });
}

async function writePage(directory: string, data: ReportData): Promise<void> {
  const [script, style] = await Promise.all([readAsset('report.js'), readAsset('report.css')]);
  const hash = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy =
    `default-src 'none'; script-src ${hash(script)}; style-src ${hash(style)}; img-src data:; ` +
    "base-uri 'none'; form-action 'none'";
  const head = `<meta http-equiv="Content-Security-Policy" content="${policy}">\n<style>${style}</style>`;

  const path = join(directory, 'report.html');
  function* page() {
    yield pageHead('zcorr report', head) + DATA_TAG;
    yield* jsonPieces(data, 3);
    yield `</script>\n<script>${script}</script>\n</body>\n</html>\n`;
  }
  await replaceFile(path, batches(page()));
}

/** JSON, cut up to a depth so that its megabytes are never copied whole. With no "<", no name can close the script. */
function* jsonPieces(value: unknown, depth: number): Generator<string> {
  if (depth === 0 || typeof value !== 'object' || value === null) {
    yield (JSON.stringify(value) ?? 'null').replaceAll('<', '\\u003c');
    return;
  }
  const list = Array.isArray(value);
  yield list ? '[' : '{';
  for (const [at, [key, inner]] of Object.entries(value)
    .filter(([, inner]) => list || inner !== undefined)
    .entries()) {
    if (at > 0) yield ',';
    if (!list) yield* [...jsonPieces(key, 0), ':'];
    yield* jsonPieces(inner, depth - 1);
  }
  yield list ? ']' : '}';
}

function* batches(pieces: Iterable<string>): Generator<string> {
  let batch = '';
  for (const piece of pieces) {
    batch += piece;
    if (batch.length < BATCH_CHARACTERS) continue;
    yield batch;
    batch = '';
  }
  yield batch;
}
