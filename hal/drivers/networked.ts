import { z } from 'zod';
import type { FrontEnd } from '../bench.ts';
import { KEY } from '../wiring.ts';
import { Analyser, type Protocol } from './analyser.ts';
import { type Complain, model } from './description.ts';

interface Family extends Omit<FrontEnd['range'], 'maxPowerDbm'> {
  defaultPort: number;
  /** `ports` are the analyser's own numbers: the elements', and then the source's. */
  protocol(ports: number[]): Protocol;
  check?(ports: number[], maxPowerDbm: number, complain: Complain): void;
}

const analyserPort = z.int().min(1).max(48);

/** An analyser on a TCP socket, which corrects its own readings. It has a port for each element, or one for all. */
export const networked = ({ defaultPort, protocol, check, ...reach }: Family) =>
  model({
    keys: () => ({
      host: z.string().min(1).max(253),
      port: z.int().min(1).max(65_535).default(defaultPort),
      elementPorts: z.array(analyserPort).min(1).max(47),
      sourcePort: analyserPort,
      maxPowerDbm: KEY.powerDbm.default(0),
    }),
    describe: ({ host, port, elementPorts, sourcePort, maxPowerDbm }, { length: elements }) => ({
      reads: 'network',
      channels: elementPorts.length === 1 && elements > 1 ? 'one' : 'all',
      range: { ...reach, maxPowerDbm },
      address: `tcp:${host.toLowerCase()}:${port}`,
      calibration: 'none',
      signalPath: [...elementPorts, sourcePort],
      check({ complain, claim }) {
        for (const [at, number] of elementPorts.entries()) claim(`port ${number}`, ['elementPorts', at]);
        claim(`port ${sourcePort}`, ['sourcePort']);
        if (![1, elements].includes(elementPorts.length)) {
          complain(['elementPorts'], `needs one port for each of the ${elements} elements, or one for all`);
        }
        check?.([...elementPorts, sourcePort], maxPowerDbm, complain);
      },
      build: ({ ports, clock }) =>
        new Analyser(protocol([...elementPorts, sourcePort]), `${host}:${port}`, clock, (listener, signal) =>
          ports.tcp(host, port, listener, signal),
        ),
    }),
  });
