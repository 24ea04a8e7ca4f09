import { hex } from '../../buses/device-error.ts';
import type { I2cTarget } from '../../wiring.ts';
import { type Complain, model } from '../description.ts';
import { IqFrontEnd } from './front-end.ts';
import { keys } from './keys.ts';

export const iq = model({
  keys,
  describe(wiring, elementNames) {
    const { spiBus, chipSelect, lockGpio, powerDbm } = wiring.synthesizer;
    const converters = [...wiring.channels, wiring.reflection];
    const muxAddresses = [...new Set(converters.flatMap(({ mux }) => mux?.address ?? []))];
    return {
      reads: 'voltages',
      channels: 'all',
      // It is calibrated at one power, so a plan may not choose another.
      range: { lowHz: 34.375e6, highHz: 4.4e9, maxPoints: 100_001, minPowerDbm: powerDbm, maxPowerDbm: powerDbm },
      address: `spi:${spiBus}.${chipSelect}`,
      calibration: 'kit-and-line',
      signalPath: converters.map(({ address, mux }) => [address, mux?.address, mux?.channel]),
      check({ complain, claim, reserve }) {
        reserve('I2C', wiring.i2cBus);
        reserve('SPI', spiBus);
        claim(`GPIO ${lockGpio}`, ['synthesizer', 'lockGpio']);
        checkConverters(converters, complain);
        const count = wiring.channels.length;
        if (count !== elementNames.length) complain(['channels'], `has ${count}, for ${elementNames.length} elements`);
      },
      build: ({ ports, clock, i2c }) =>
        new IqFrontEnd(wiring, elementNames, i2c(wiring.i2cBus, muxAddresses), ports, clock),
    };
  },
});

/** A converter on the bus itself hears what is said to one of its address behind any multiplexer. */
function checkConverters(converters: I2cTarget[], complain: Complain): void {
  for (const [at, { address, mux }] of converters.entries()) {
    const rival = converters.slice(0, at).findIndex((other) => {
      const together = !mux || !other.mux || (mux.address === other.mux.address && mux.channel === other.mux.channel);
      return other.address === address && together;
    });
    if (rival < 0) continue;
    const path = at < converters.length - 1 ? ['channels', at] : ['reflection'];
    const remedy = 'Past four converters, put each group of four on its own channel of a TCA9548A (mux)';
    complain([...path, 'address'], `${hex(address)} is already used by frontEnd.channels[${rival}]. ${remedy}`);
  }
}
