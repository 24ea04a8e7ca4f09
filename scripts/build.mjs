// Builds dist/. Types are checked by `npm run typecheck`.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));
const filesIn = (top) => readdirSync(top, { recursive: true }).map((file) => join(top, file));
const forNode = { platform: 'node', target: 'node20', format: 'esm' };

await import('./build-kernel.mjs');
rmSync('dist', { recursive: true, force: true });

// The library, module for module.
const modules = ['boards', 'hal', 'sim', 'src']
  .flatMap(filesIn)
  .filter((file) => /(?<!\.d)\.ts$/.test(file) && !/web.client|assembly/.test(file));
await build({ ...forNode, entryPoints: [...modules, 'bin/library.ts'], outdir: 'dist', outbase: '.' });
for (const file of filesIn('dist').filter((name) => name.endsWith('.js'))) {
  writeFileSync(file, readFileSync(file, 'utf8').replace(/((?:from |import\(|import )"\.[^"]*)\.ts"/g, '$1.js"'));
}

// The command, in a few chunks, since loading a module costs more than most of them take to run.
await build({
  ...forNode,
  entryPoints: ['bin/zcorr.ts'],
  outdir: 'dist/bin',
  bundle: true,
  splitting: true,
  packages: 'external',
});

// The dashboard and the report.
await build({
  entryPoints: ['dashboard', 'report', 'live-worker'].map((name) => `src/web/client/${name}.ts`),
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  target: 'es2020',
});
