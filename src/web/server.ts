import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { codeOf, messageOf, ZcorrError } from '../core/errors.ts';
import type { Dispatcher } from '../service/dispatcher.ts';
import { Access, type AccessOptions, DEFAULT_HOST } from './access.ts';
import { pageHead, readAsset } from './assets.ts';
import { EventStream } from './event-stream.ts';
import { answer, type Site } from './routes.ts';

export interface DashboardOptions extends AccessOptions {
  operations: Dispatcher;
  /** 0 takes any that is free. */
  port: number;
}

const MAX_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 20_000;

/** Serves the dashboard, as a front on the table of operations. */
export async function startDashboard(options: DashboardOptions) {
  const { operations, host = DEFAULT_HOST, port } = options;
  const site = {
    operations,
    access: new Access(options),
    assets: await readAssets(),
    events: new EventStream(operations),
  };
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) =>
    answer(site, request, response),
  );
  server.maxConnections = MAX_CONNECTIONS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    site.events.close();
    throw codeOf(error) === 'EADDRINUSE'
      ? new ZcorrError('port-in-use', `Port ${port} on ${host} is in use. Choose another with --http-port.`)
      : new ZcorrError(
          'cannot-listen',
          `The dashboard cannot listen: ${messageOf(error)}. Check --http-host and --http-port.`,
        );
  }
  // A connection that cannot be accepted, for want of file descriptors say, must not end a run.
  server.on('error', () => {});
  const name = host === '0.0.0.0' || host === '::' ? hostname() : host.includes(':') ? `[${host}]` : host;
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}/`,
    async close() {
      site.events.close();
      const closed = new Promise((done) => server.close(done));
      server.closeAllConnections();
      await closed;
    },
  };
}

async function readAssets(): Promise<Site['assets']> {
  const head = '<link rel="stylesheet" href="dashboard.css">\n<script defer src="dashboard.js"></script>';
  return new Map([
    ['/', { type: 'text/html', text: `${pageHead('zcorr', head)}</body>\n</html>\n` }],
    ['/dashboard.css', { type: 'text/css', text: await readAsset('dashboard.css') }],
    ['/dashboard.js', { type: 'text/javascript', text: await readAsset('dashboard.js') }],
    ['/live-worker.js', { type: 'text/javascript', text: await readAsset('live-worker.js') }],
  ]);
}
