import { type Clock, systemClock } from './clock.ts';

/** Real time that never cuts a settling time short. A plain timer counts whole milliseconds, and may fire one early. */
export const benchClock: Clock = {
  nowS: systemClock.nowS,
  async sleep(seconds, signal) {
    const untilS = systemClock.nowS() + seconds;
    do await systemClock.sleep(Math.max(0, Math.ceil((untilS - systemClock.nowS()) * 1000)) / 1000, signal);
    while (systemClock.nowS() < untilS);
  },
};
