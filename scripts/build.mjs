// Builds dist/. Types are checked by `npm run typecheck`.
import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));

function save(files, edit = (file) => file.text) {
  for (const file of files) {
    mkdirSync(dirname(file.path), { recursive: true });
    writeFileSync(`${file.path}.${process.pid}`, edit(file), { mode: file.text.startsWith('#!') ? 0o755 : 0o644 });
    renameSync(`${file.path}.${process.pid}`, file.path);
  }
}

if (existsSync('scripts/build-kernel.mjs')) await import('./build-kernel.mjs');

const sources = ['bin', 'boards', 'hal', 'sim', 'src']
  .flatMap((top) => readdirSync(top, { recursive: true }).map((file) => join(top, file)))
  .filter((file) => /(?<!\.d)\.ts$/.test(file) && !/web.client|assembly/.test(file));
const node = await build({ entryPoints: sources, outdir: 'dist', outbase: '.', target: 'node20', write: false });
save(node.outputFiles, (file) => file.text.replace(/((?:from |import\(|import )"\.[^"]*)\.ts"/g, '$1.js"'));

const pages = await build({
  entryPoints: ['dashboard', 'report', 'live-worker'].map((name) => `src/web/client/${name}.ts`).filter(existsSync),
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  target: 'es2020',
  write: false,
});
save(pages.outputFiles);
