import sinon from 'sinon';
import { afterEach, expect, test, vi } from 'vitest';
import { reportToSystemd } from '../../src/cli/service-watchdog.ts';
import { SILENT } from '../../src/service/log.ts';

afterEach(() => {
  sinon.restore();
  vi.unstubAllEnvs();
});

test('the watchdog is fed well within its period, and only while the controller is healthy', () => {
  vi.stubEnv('WATCHDOG_USEC', '120000000');
  const clock = sinon.useFakeTimers();
  const healthy = sinon.stub().returns(true);
  const said: string[] = [];
  const stopping = reportToSystemd({ healthy, state: () => ({ phase: 'idle' }) }, SILENT, (first) => said.push(first));
  clock.tick(60_000);
  healthy.returns(false);
  clock.tick(600_000);
  stopping();
  expect(said).toEqual(['READY=1', 'WATCHDOG=1', 'WATCHDOG=1', 'STOPPING=1']);
});
