import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { zToS } from '../../core/network/network.ts';
import { allPairs, matrixAt } from '../../core/network/pairs.ts';
import { formatSi } from '../../core/units.ts';
import type { Board, BoardLoader } from '../../measure/board.ts';
import { RemoteClient } from '../../mqtt/client.ts';
import type { ResultMessage } from '../../mqtt/result-message.ts';
import { untilInterrupted } from '../interrupt.ts';
import { progressBar, showProgress } from '../print/progress-bar.ts';
import { printSummary } from '../print/result.ts';
import { note, print, table } from '../print/terminal.ts';
import { type Service, startService } from '../service.ts';

const ID = 'demo';

export function register(program: Command, loadBoard: BoardLoader): void {
  program
    .command('demo')
    .description('the whole product on a simulated bench: broker, run, result and dashboard')
    .option('--data <dir>', 'where to keep the runs (default: a new temporary folder)')
    .option('--no-wait', 'end after the first run, even in a terminal')
    .action(async (flags: { data?: string; wait: boolean }) => {
      const stays = flags.wait && process.stdout.isTTY;
      const service = await startService({
        loadBoard,
        board: { board: 'sim' },
        dataDirectory: flags.data ?? mkdtempSync(join(tmpdir(), 'zcorr-demo-')),
        id: ID,
        embedded: { port: 0 },
        dashboard: stays ? {} : undefined,
      });
      await untilInterrupted('', (signal) => {
        const interrupted = new Promise((done) => signal.addEventListener('abort', done));
        return Promise.race([interrupted, demonstrate(service, signal).then(() => stays && interrupted)]);
      }).finally(service.close);
    });
}

async function demonstrate(service: Service, signal: AbortSignal): Promise<void> {
  note(`Measuring a simulated array of four in a simulated chamber, through the MQTT broker at ${service.brokerUrl}`);
  const client = await RemoteClient.connect({ url: service.brokerUrl }, { ids: [ID], results: true });
  signal.addEventListener('abort', () => client.close());
  const bar = await progressBar('Measuring');
  client.on('progress', (_, progress) => showProgress(bar, progress));
  let message: ResultMessage;
  try {
    const { runId } = await client.request(ID, 'start', {});
    message = await client.result(ID, runId);
  } finally {
    bar.stop();
    await client.close();
  }
  printSummary(message);
  print(`\n${besideTruth(message, service.board)}`);
  print(`\nReport: ${resolve(service.operations.controller.store.folder(message.runId), 'report.html')}`);
  if (service.dashboardUrl) print(`\nOpen the dashboard at ${service.dashboardUrl}\nCtrl-C ends the demo.`);
}

/** The matrix as the client received it, at the middle of the band. */
function besideTruth({ coupling, elements }: ResultMessage, board: Board): string {
  const [n, k] = [elements.length, coupling.frequencyHz.length >> 1];
  const frequencyHz = Float64Array.of(coupling.frequencyHz[k]);
  const truth = board.truth && zToS(matrixAt(board.truth(frequencyHz), 0), n, frequencyHz).s;
  const polar = (re: number, im: number) =>
    `${(20 * Math.log10(Math.hypot(re, im))).toFixed(2).padStart(6)} dB ${((Math.atan2(im, re) * 180) / Math.PI).toFixed(0).padStart(4)}°`;
  const rows = allPairs(n).map(([i, j], pair) => [
    `S${i + 1}${j + 1}`,
    polar(coupling.re[k][pair], coupling.im[k][pair]),
    truth ? polar(truth.re[i * n + j], truth.im[i * n + j]) : '',
  ]);
  return `Received over MQTT, at ${formatSi(frequencyHz[0], 'Hz')}\n${table([['', 'estimate', 'simulated truth'], ...rows])}`;
}
