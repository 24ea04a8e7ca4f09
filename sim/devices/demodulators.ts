import type { I2cTarget } from '../../hal/wiring.ts';
import { type Complex, complex, scale } from '../../src/core/math/complex.ts';
import { seededRandom } from '../random.ts';
import { EmulatedAdf4351 } from './adf4351.ts';
import { EmulatedAds1115 } from './ads1115.ts';
import { receiverOn } from './receiver.ts';
import { PART_SHARE } from './relays.ts';
import type { Rig } from './rig.ts';

/** At 2 dBm, per volt incident, on an element's channel and on the reflection's. */
const VOLTS = { element: 1.6, reflection: 0.9 };
const NOISE_VOLTS_PER_ROOT_HZ = 1e-6;
/** The offsets follow the room's temperature through the day, by this much either way. */
const DRIFT = { volts: 3e-3, periodS: 86_400 };
const INPUT = { i: 0, q: 3 };

interface IqWiring {
  synthesizer: { referenceHz: number; settleS: number; lockGpio: number };
  i2cBus: number;
  channels: I2cTarget[];
  reflection: I2cTarget;
  maxVolts: number;
}

/** The I/Q channels, each with offsets, a gain error and a skew of its own, with their converters and synthesiser. */
export function emulateIq(rig: Rig, wiring: IqWiring) {
  const { referenceHz, settleS, lockGpio } = wiring.synthesizer;
  const { clock, specimen } = rig.setup;
  const receive = receiverOn(rig.field);
  const synthesizer = new EmulatedAdf4351(referenceHz, settleS / 2, clock, rig.complain);
  rig.spi = synthesizer;
  rig.gpio.feed(lockGpio, () => synthesizer.locked());
  let settled: { atS: number; signals: Complex[] } | undefined;

  /** Until the filters have settled on a new frequency, they still show the one before. */
  function signals(): Complex[] {
    const output = synthesizer.output();
    const nowS = clock.nowS();
    if (!output) return [];
    if (settled?.atS !== nowS && nowS >= output.sinceS + PART_SHARE * settleS) {
      const { channels, reflection } = receive(output.frequencyHz);
      const drive = emulated.extraGain * 10 ** ((output.powerDbm - 2) / 20);
      const elements = channels.map((v) => scale(v, drive * VOLTS.element));
      settled = { atS: nowS, signals: [...elements, scale(reflection, drive * VOLTS.reflection)] };
    }
    return settled?.signals ?? [];
  }

  /** The elements', and then the reflection's. */
  const converters = [...wiring.channels, wiring.reflection].map((target, channel) => {
    const random = seededRandom('emulated demodulator', channel, specimen.seed);
    const [offsetI, offsetQ, gainError, skew] = [0.01, 0.01, 0.04, 0.05].map((size) => size * random.normal());
    const [driftI, driftQ] = [0, 1].map(() => (specimen.isExact ? 0 : DRIFT.volts * random.normal()));
    const voltsAt = (input: number, ratePerS: number) => {
      const { re, im } = signals()[channel] ?? complex(0);
      const noise = NOISE_VOLTS_PER_ROOT_HZ * Math.sqrt(ratePerS) * random.normal();
      const warmth = Math.sin((2 * Math.PI * clock.nowS()) / DRIFT.periodS);
      const i = offsetI + warmth * driftI + re;
      const q = offsetQ + warmth * driftQ + (1 + gainError) * (im * Math.cos(skew) + re * Math.sin(skew));
      const rail = 1.1 * wiring.maxVolts;
      return noise + Math.max(-rail, Math.min(rail, { [INPUT.i]: i, [INPUT.q]: q }[input] ?? 0));
    };
    const converter = new EmulatedAds1115(voltsAt, clock);
    rig.bus(wiring.i2cBus).attach(target, converter);
    return converter;
  });

  const emulated = {
    synthesizer,
    converters,
    /** Raise it to overload them. */
    extraGain: 1,
    get outputOn() {
      return synthesizer.emitting();
    },
  };
  return emulated;
}
