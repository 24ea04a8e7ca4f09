// How soon the built service answers over MQTT while it computes at 64 elements. After npm run build:
// npx tsx test/bench/service-latency.ts [points]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../src/formats/package-info.ts';
import { RemoteClient } from '../../src/mqtt/client.ts';

const points = Number(process.argv[2] ?? 2001);
const data = mkdtempSync(join(tmpdir(), 'zcorr-'));
const flags = `serve --board sim --scene row-of-64 --id a --mqtt-port 0 --no-dashboard --data ${data}`.split(' ');
const service = spawn(process.execPath, [packagePath('dist/bin/zcorr.js'), ...flags], {
  stdio: ['ignore', 'pipe', 'ignore'],
});
const url = /Broker: (\S+)/.exec(String(await once(service.stdout, 'data')))?.[1] ?? '';
const client = await RemoteClient.connect({ url }, { ids: ['a'], timeoutS: 600 });

async function timed<T>(into: number[], answer: Promise<T>): Promise<T> {
  const startMs = performance.now();
  return answer.finally(() => into.push(performance.now() - startMs));
}

function report(what: string, timesMs: number[]): void {
  const at = (share: number) => timesMs.toSorted((a, b) => a - b)[Math.ceil(share * timesMs.length) - 1].toFixed(0);
  console.log(`${what}: ${timesMs.length} answers, median ${at(0.5)} ms, 99% ${at(0.99)} ms, longest ${at(1)} ms`);
}

try {
  // The simulator takes longer over a sweep than any real front end blocks for, so a re-analysis is what is timed.
  const { runId } = await client.request('a', 'start', { plan: { points, stirrer: 8 } });
  await client.finished('a', runId);
  const [states, aborts]: number[][] = [[], []];
  const startMs = performance.now();
  await client.request('a', 'reanalyze', { runId });
  while ((await timed(states, client.request('a', 'state', {}))).phase === 'running') await sleep(20);
  const wholeMs = performance.now() - startMs;
  for (const share of [0.02, 0.05, 0.1, 0.2, 0.4, 0.6]) {
    await client.request('a', 'reanalyze', { runId });
    await sleep(share * wholeMs);
    await timed(aborts, client.request('a', 'abort', {}));
  }
  report('state, throughout an analysis and the writing of its files', states);
  report('abort', aborts);
} finally {
  await client.close();
  service.kill();
  await once(service, 'exit');
  rmSync(data, { recursive: true });
}
