import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { headerBase } from '../../hal/buses/linux-gpio.ts';
import { loadNative } from '../../hal/buses/native.ts';
import { systemClock } from '../../hal/clock.ts';
import { scratch } from '../support/scratch.ts';
import { failure, onFakeClock } from './support.ts';

describe("the header's GPIO chip", () => {
  function sysfs(chips: Record<number, string>): string {
    const root = scratch();
    for (const [base, label] of Object.entries(chips)) {
      mkdirSync(join(root, `gpiochip${base}`));
      for (const [name, text] of Object.entries({ base, label }))
        writeFileSync(join(root, `gpiochip${base}`, name), `${text}\n`);
    }
    return root;
  }

  it.each([
    ['Pi 3', { 0: 'pinctrl-bcm2835', 504: 'raspberrypi-exp-gpio' }, 0],
    ['Pi 4', { 512: 'pinctrl-bcm2711', 570: 'raspberrypi-exp-gpio' }, 512],
    ['Pi 5', { 512: 'gpio-brcmstb@107d508500', 544: 'gpio-brcmstb@107d508520', 571: 'pinctrl-rp1' }, 571],
  ])('is found by its label on a %s', (_, chips, base) => {
    expect(headerBase(sysfs(chips))).toBe(base);
  });

  it("is never another computer's chip", () => {
    expect(() => headerBase(sysfs({ 512: 'INT34C5:00' }))).toThrow('No Raspberry Pi GPIO chip');
  });
});

it('the clock of a real bench never wakes early, though timers count whole milliseconds', () =>
  onFakeClock(async () => {
    for (const seconds of [0.0004, 0.0013, 0.0299]) {
      const startS = systemClock.nowS();
      await systemClock.sleep(seconds);
      expect(systemClock.nowS() - startS).toBeGreaterThanOrEqual(seconds);
    }
  }));

it('a missing native package is one line that names it', async () => {
  const error = await failure(loadNative('zcorr-absent-package'));
  expect(error.code).toBe('package-missing');
  expect(error.message).toMatch(/^This board needs the package zcorr-absent-package, which is not installed\. [^\n]+$/);
});
