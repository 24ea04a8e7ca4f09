import { networked } from '../networked.ts';
import { LibreVnaProtocol } from './protocol.ts';

export const libreVna = networked({
  lowHz: 100e3,
  highHz: 6e9,
  maxPoints: 4501,
  minPowerDbm: -42,
  defaultPort: 19_542,
  protocol: (ports) => new LibreVnaProtocol(ports),
  check(ports, maxPowerDbm, complain) {
    if (Math.max(...ports) > 2) complain([], 'a LibreVNA has ports 1 and 2 only');
    if (maxPowerDbm > 0 || maxPowerDbm < -42) complain(['maxPowerDbm'], 'a LibreVNA gives from -42 to 0 dBm');
  },
});
