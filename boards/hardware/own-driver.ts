import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { systemClock } from '../../hal/clock.ts';
import type { FrontEndDescription } from '../../hal/drivers/description.ts';
import type { CreateDriver } from '../../hal/drivers/device.ts';
import { Guard } from '../../hal/drivers/own/guard.ts';
import { messageOf, ZcorrError } from '../../src/core/errors.ts';
import { checkConfig } from '../../src/formats/config/config.ts';
import type { BoardRequest } from '../../src/measure/board.ts';
import { ownDriverShape } from './schema.ts';

const namesDriver = z.object({ frontEnd: z.object({ driver: z.unknown().optional() }).catch({}) });

/** The driver that a board file names, if it does. Nothing else imports a user's code, and no request leads here. */
export async function ownFrontEnd(
  raw: unknown,
  file: string,
  { emulate }: BoardRequest,
): Promise<FrontEndDescription | undefined> {
  if (checkConfig(raw, namesDriver, file).frontEnd.driver === undefined) return undefined;
  const { frontEnd, elements } = checkConfig(raw, ownDriverShape, file);
  const path = resolve(dirname(file), frontEnd.driver);
  const refuse = (problem: string) => new ZcorrError('bad-driver', `${file}: frontEnd.driver: ${problem}`);
  if (emulate) throw refuse(`${path} has no emulator. Leave out --emulate, and point its settings at a stand-in.`);
  if (!existsSync(path) || !statSync(path).isFile()) {
    throw refuse(`there is no file ${path}. Give its path from the board file's folder.`);
  }
  const { default: create }: { default?: CreateDriver } = await import(pathToFileURL(path).href).catch((error) => {
    const remedy = `It must be JavaScript, with what it imports installed beside it. \`node ${path}\` shows the line.`;
    throw refuse(`${path} does not load (${messageOf(error).split('\n')[0]}). ${remedy}`);
  });
  if (typeof create !== 'function') {
    throw refuse(`${path} has no function as its default export. Write \`export default (settings) => driver\`.`);
  }
  const driver = await (async () => create(structuredClone(frontEnd.settings), [...elements]))().catch((error) => {
    throw refuse(`${path} threw "${messageOf(error)}". Check frontEnd.settings, or mend the driver.`);
  });
  const guard = new Guard(driver, path, systemClock);
  return { ...guard.describe(), signalPath: frontEnd.settings, build: () => guard };
}
