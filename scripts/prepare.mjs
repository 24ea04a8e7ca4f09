// Run by npm on `npm ci`, on `npm pack` and on an install from git: a clean build with the library's type declarations.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const run = (script, args, env) =>
  execFileSync(process.execPath, [script, ...args], { stdio: ['ignore', 2, 2], env: { ...process.env, ...env } });
const hasTools = ['typescript', 'esbuild', 'assemblyscript'].every((name) => existsSync(`node_modules/${name}`));

// `npm ci --omit=dev` over a finished build has nothing to add.
if (hasTools || !existsSync('dist/bin/zcorr.js')) {
  if (!hasTools) {
    // A global install from git comes here without the development dependencies.
    const local = { npm_config_global: 'false', npm_config_location: 'project', npm_config_prefix: process.cwd() };
    run(process.env.npm_execpath, ['ci', '--include=dev', '--include=optional', '--ignore-scripts'], local);
  }
  run('scripts/build.mjs', []);
  run('node_modules/typescript/bin/tsc', ['--project', 'scripts/tsconfig.types.json']);
}
