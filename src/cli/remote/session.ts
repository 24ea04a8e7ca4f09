import { isCoded, ZcorrError } from '../../core/errors.ts';
import { RemoteClient } from '../../mqtt/client.ts';
import type { BrokerSettings } from '../../mqtt/connection.ts';
import { EXIT } from '../exit-codes.ts';
import { type BrokerFlags, brokerSettings } from '../options/broker.ts';
import { note } from '../print/terminal.ts';

export interface SessionFlags extends BrokerFlags {
  all?: boolean;
  json?: boolean;
  timeout?: number;
}

const EMBEDDED_BROKER = 'mqtt://127.0.0.1:1883';

/** `ids` are the controllers to listen to; without them, all. */
export async function withClient(
  flags: SessionFlags,
  ids: string[] | undefined,
  work: (client: RemoteClient) => Promise<void>,
): Promise<void> {
  const broker = brokerSettings({ ...flags, broker: flags.broker ?? (process.env.ZCORR_BROKER || EMBEDDED_BROKER) });
  const client = await RemoteClient.connect(broker as BrokerSettings, { ids, timeoutS: flags.timeout });
  await work(client).finally(() => client.close());
}

/** The controllers named, or with --all every one that is online. */
export function withControllers(
  flags: SessionFlags,
  named: string[],
  work: (client: RemoteClient, ids: string[]) => Promise<void>,
): Promise<void> {
  if (named.length > 0 === Boolean(flags.all)) {
    throw new ZcorrError('bad-option', 'Name the controllers, or give --all. `zcorr remote list` shows them.');
  }
  return withClient(flags, flags.all ? undefined : named, async (client) => {
    if (!flags.all) return work(client, [...new Set(named)]);
    const serving = client.controllers().filter(({ info }) => info && info.verbs.length > 0);
    for (const { id } of serving.filter(({ online }) => !online)) note(`${id}: offline, so it is left out`);
    const ids = serving.filter(({ online }) => online).map(({ id }) => id);
    if (ids.length === 0) throw new ZcorrError('no-controllers', 'No controller is online on this broker.', 'hardware');
    return work(client, ids);
  });
}

/** All at once. One that fails is reported and sets the exit code, and the others go on. */
export async function forEach(ids: string[], work: (id: string) => Promise<void>): Promise<void> {
  const attempt = (id: string) =>
    work(id).catch((error) => {
      if (!isCoded(error)) throw error;
      note(`zcorr: ${id}: ${error.message}`);
      process.exitCode = Math.max(Number(process.exitCode ?? 0), EXIT[error.kind]);
    });
  await Promise.all(ids.map(attempt));
}
