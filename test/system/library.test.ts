import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { launch, ROOT } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

test('the package exports little, and loads no board, driver or simulator until it measures', async () => {
  const hooks = join(scratch(), 'hooks.mjs');
  writeFileSync(
    hooks,
    `import { writeSync } from 'node:fs';
    export function load(url, context, next) {
      writeSync(1, url + '\\n');
      return next(url, context);
    }`,
  );
  const script = `
    import { writeSync } from 'node:fs';
    import { register } from 'node:module';
    register('${pathToFileURL(hooks)}');
    const zcorr = await import('zcorr');
    writeSync(1, '=' + Object.keys(zcorr) + '=');
    await zcorr.measure('sim', { plan: { points: 11, stirrer: 8 } });`;
  const { stdout } = await launch(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT }).finished;
  const [before, names, after] = stdout.split('=');
  const bench = /dist\/(boards|hal|sim)\/|johnny-five|firmata|serialport|onoff|i2c-bus|spi-device/;
  expect(names).toBe('ZcorrError,analyze,measure,readResult');
  expect(before).not.toMatch(bench);
  expect(after).toMatch(bench);
});
