import { networked } from '../networked.ts';
import { type Dialect, PNA, ScpiProtocol, ZNB } from './protocol.ts';

const speaking = (dialect: Dialect) => ({
  maxPoints: 100_001,
  minPowerDbm: -85,
  defaultPort: 5025,
  protocol: (ports: number[]) => new ScpiProtocol(dialect, ports),
});

export const znb = networked({ lowHz: 9e3, highHz: 43.5e9, ...speaking(ZNB) });
export const pna = networked({ lowHz: 900, highHz: 70e9, ...speaking(PNA) });
