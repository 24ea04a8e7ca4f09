import { execFile } from 'node:child_process';
import type { Controller } from '../service/controller.ts';
import type { Log } from '../service/log.ts';
import type { State } from '../service/messages.ts';

type Notify = (...assignments: string[]) => void;

/** Node has no datagram sockets in the file system, so systemd's own tool carries the message (NotifyAccess=all). */
function systemdNotify(log: Log): Notify {
  const { NOTIFY_SOCKET, PATH } = process.env;
  return (...assignments) => {
    if (!NOTIFY_SOCKET) return;
    execFile('systemd-notify', assignments, { env: { NOTIFY_SOCKET, PATH }, timeout: 20_000 }, (error) => {
      if (error) log.warn({ reason: error.message }, 'systemd could not be notified');
    });
  };
}

function statusOf({ phase, progress, reason }: State): string {
  const done = progress ? `, ${progress.positionsDone} of ${progress.positionsPlanned} positions` : '';
  return `STATUS=${phase}${done}${reason ? ` (${reason.code})` : ''}`;
}

/**
 * Tells systemd that the service is ready, and then feeds its watchdog for as long as the controller makes progress.
 * Returns the function that says that it is stopping.
 */
export function reportToSystemd(
  controller: Pick<Controller, 'healthy' | 'state'>,
  log: Log,
  notify = systemdNotify(log),
) {
  notify('READY=1', statusOf(controller.state()));
  const periodMs = Number(process.env.WATCHDOG_USEC) / 1000;
  const feed = () => {
    if (controller.healthy()) notify('WATCHDOG=1', statusOf(controller.state()));
    else log.error({ runId: controller.state().runId }, 'The run makes no progress, so the watchdog is not fed');
  };
  const timer = periodMs > 0 ? setInterval(feed, periodMs / 4) : undefined;
  return () => {
    clearInterval(timer);
    notify('STOPPING=1');
  };
}
