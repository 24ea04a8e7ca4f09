// Runs the example driver as its manual says, and holds the result to theory: node own-driver.mjs ZCORR EXAMPLE OUT
// EXAMPLE is a copy of examples/driver from which "zcorr/hal" can be imported.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const [zcorr, example, out] = process.argv.slice(2).map((path) => resolve(path));
const node = (args, input) => execFileSync(process.execPath, args, { input, encoding: 'utf8', stdio: 'pipe' });
const instrument = spawn(process.execPath, [join(example, 'instrument.js'), '0']);
try {
  const url = String((await once(instrument.stdout, 'data'))[0]).trim();
  const board = join(example, 'board.yaml');
  writeFileSync(board, readFileSync(board, 'utf8').replace('http://127.0.0.1:5080', url));
  mkdirSync(out, { recursive: true });
  node([zcorr, 'run', '--board', board, '--state', join(out, 'state'), '--out', join(out, 'run')], '\n'.repeat(100));
  assert.equal(JSON.parse(readFileSync(join(out, 'run/result.json'))).provenance.origin, 'simulated');

  // By the induced-EMF method, a half-wave dipole has 73.1 Ω, and two side by side at half a wave share −12.5 Ω.
  const rows = readFileSync(join(out, 'run/impedance.csv'), 'utf8').split('\n');
  const found = ['1,1', '2,2', '1,2'].map(
    (ij) => rows.find((row) => row.startsWith(`1000000000,${ij},`)).split(',')[3],
  );
  for (const [at, wantedOhm] of [73.1, 73.1, -12.5].entries()) {
    assert(Math.abs(found[at] - wantedOhm) < 3, `${found[at]} Ω is not ${wantedOhm} Ω`);
  }
  assert.equal(node([join(example, 'check.js'), url]), 'The driver passes.\n');
  console.log(`ok: the example driver conforms, and gives R11, R22, R12 = ${found.map((r) => Number(r).toFixed(1))} Ω`);
} finally {
  instrument.kill();
}
