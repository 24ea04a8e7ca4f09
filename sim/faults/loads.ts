import { complex, multiply, polar } from '../../src/core/math/complex.ts';
import type { Load, LoadState } from '../../src/core/network/loads.ts';
import { type Fault, strikes } from './schema.ts';

/** What the elements see in each state, behind faulty switches and lines. */
export function withLoadFaults(sound: LoadState[], faults: Fault[]): LoadState[] {
  return faults.reduce(
    (states, fault) =>
      states.map(({ name, loads }, at) => ({
        name,
        loads: loads.map((load, i) => {
          if (fault.kind === 'stuck-switch' && strikes(fault, i))
            return (states.find((state) => state.name === fault.state) ?? states[0]).loads[i];
          if (fault.kind === 'swapped-states' && strikes(fault, i) && at < 2) return states[1 - at].loads[i];
          return fault.kind === 'extra-line' && strikes(fault, i) ? behindLine(load, fault.delayS) : load;
        }),
      })),
    sound,
  );
}

function behindLine(load: Load, delayS: number): Load {
  if (!('frequencyHz' in load)) return { ...load, delayS: (load.delayS ?? 0) + delayS };
  const turned = load.frequencyHz.map((f, k) =>
    multiply(complex(load.reflectionRe[k], load.reflectionIm[k]), polar(1, -4 * Math.PI * f * delayS)),
  );
  return { ...load, reflectionRe: turned.map(({ re }) => re), reflectionIm: turned.map(({ im }) => im) };
}
