import { spawn } from 'node:child_process';
import { join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../..');
export const ZCORR = join(ROOT, 'dist/bin/zcorr.js');

export interface Finished {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface LaunchOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  /** Standard input, which is then closed. */
  input?: string;
}

/** Starts a program and gathers its output. */
export function launch(program: string, args: string[], { cwd, env, input = '' }: LaunchOptions = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const finished = new Promise<Finished>((done, fail) => {
    child.on('error', fail).on('close', (code) => done({ code, ...output }));
  });
  return { child, output, finished };
}

/** Starts the built product. */
export const startZcorr = (args: string[], options?: LaunchOptions) =>
  launch(process.execPath, [ZCORR, ...args], options);

/** Runs the built product to its end. */
export const zcorr = (args: string[], options?: LaunchOptions) => startZcorr(args, options).finished;
