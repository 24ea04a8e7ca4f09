// A driver for a receiver that takes its sweeps over HTTP, such as instrument.js. board.yaml names it.
import { DeviceError } from 'zcorr/hal';

/** @type {import('zcorr/hal').CreateDriver} */
export default function createDriver({ url }) {
  if (typeof url !== 'string') throw new Error('url must be the address of the receiver');
  const { hostname, port } = new URL(url);

  /**
   * @param {string} command
   * @param {object} body
   * @param {AbortSignal} [signal]
   */
  async function ask(command, body, signal) {
    const reply = await fetch(`${url}/${command}`, { method: 'POST', body: JSON.stringify(body), signal }).catch(() => {
      throw new DeviceError('device-unreachable', `Nothing answers at ${url}`, 'Start instrument.js.');
    });
    if (reply.ok) return reply.json();
    throw new DeviceError('analyser-rejected', `The receiver refused ${command}`, 'Check frontEnd.settings.url.');
  }

  /** @param {number[][]} pairs */
  const samples = (pairs) => ({
    re: Float64Array.from(pairs, ([re]) => re),
    im: Float64Array.from(pairs, ([, im]) => im),
  });

  return {
    // instrument.js computes its readings. A driver for real hardware says 'measured'.
    origin: 'simulated',
    address: `tcp:${hostname}:${port}`,
    reads: 'voltages',
    channels: 'all',
    calibration: 'none',
    range: { lowHz: 900e6, highHz: 1100e6, maxPoints: 1001, minPowerDbm: 0, maxPowerDbm: 0 },

    async open(signal) {
      const { model } = await ask('off', {}, signal);
      return `${model} at ${url}`;
    },

    sweepTimeS: ({ frequencyHz }) => 0.01 + 1e-4 * frequencyHz.length,

    async configure({ frequencyHz }, signal) {
      const visited = await ask('tune', { frequencyHz: [...frequencyHz] }, signal);
      return Float64Array.from(visited.frequencyHz);
    },

    async capture(elements, signal) {
      /** @type {{ points: { channels: number[][], reflection: number[] }[] }} */
      const { points } = await ask('sweep', {}, signal);
      // Point by point, and within a point element by element.
      const voltages = samples(points.flatMap(({ channels }) => elements.map((element) => channels[element])));
      const sourceReflection = samples(points.map(({ reflection }) => reflection));
      return { reading: { kind: 'voltages', elements, voltages, sourceReflection }, flags: [] };
    },

    async makeSafe() {
      await ask('off', {});
    },

    // fetch looks after its own connections, so there is nothing to release.
    async close() {},
  };
}
