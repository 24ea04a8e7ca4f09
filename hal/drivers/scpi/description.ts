import { networked } from '../networked.ts';
import { PNA, ScpiProtocol, ZNB } from './protocol.ts';

const both = { maxPoints: 100_001, minPowerDbm: -85, defaultPort: 5025 };

export const znb = networked({
  lowHz: 9e3,
  highHz: 43.5e9,
  ...both,
  protocol: (ports) => new ScpiProtocol(ZNB, ports),
});
export const pna = networked({ lowHz: 900, highHz: 70e9, ...both, protocol: (ports) => new ScpiProtocol(PNA, ports) });
