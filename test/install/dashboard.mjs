// Checks that an installed zcorr serves its dashboard: node dashboard.mjs ZCORR_JS DATA_DIR
import assert from 'node:assert';
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

const [zcorr, data] = process.argv.slice(2);
const args = [zcorr, 'serve', '--board', 'sim', '--data', data, '--mqtt-port', '0', '--http-port', '0'];
const service = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'], timeout: 120_000 });
try {
  let url;
  for await (const line of createInterface({ input: service.stdout })) {
    url = /^Dashboard: (\S+)/.exec(line)?.[1];
    if (url) break;
  }
  const page = await (await fetch(url)).text();
  const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(page)[1], url));
  assert(script.ok && (await script.text()).length > 10_000);
  console.log('ok: the dashboard and its script');
} finally {
  service.kill();
}
