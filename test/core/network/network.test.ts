import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../sim/random.ts';
import { complexArray } from '../../../src/core/math/complex.ts';
import { admittanceOf } from '../../../src/core/network/loads.ts';
import { selectPorts, sToZ, zToS } from '../../../src/core/network/network.ts';
import { responseOf } from '../../../src/core/network/response.ts';
import { reflectionOf, terminate } from '../../../src/core/network/terminate.ts';

const ONE_POINT = Float64Array.of(1e9);
const real = (values) => ({ re: Float64Array.from(values), im: new Float64Array(values.length) });
const networks = fc.record({ ports: fc.integer({ min: 2, max: 7 }), seed: fc.nat() });
const SEEDED = { seed: 1, numRuns: 40 };

/** Every entry differs, so that a transpose shows. */
function randomImpedance(ports, seed) {
  const { normal } = seededRandom(seed);
  const z = complexArray(ports * ports);
  for (let at = 0; at < ports * ports; at++) {
    z.re[at] = 10 * normal() + (at % (ports + 1) === 0 ? 90 : 0);
    z.im[at] = 30 * normal();
  }
  return z;
}

function expectClose(found, wanted) {
  for (const part of ['re', 'im']) expect([...found[part]]).toEqual([...wanted[part]].map((v) => expect.closeTo(v, 8)));
}

describe('network algebra', () => {
  it('gives the textbook 6 dB tee attenuator a match and half the voltage', () => {
    const [series, shunt] = [50 / 3, 200 / 3];
    const { s } = zToS(real([series + shunt, shunt, shunt, series + shunt]), 2, ONE_POINT);
    expectClose(s, real([0, 0.5, 0.5, 0]));
  });

  it('comes back from S to the same Z', () => {
    fc.assert(
      fc.property(networks, ({ ports, seed }) => {
        const z = randomImpedance(ports, seed);
        expectClose(sToZ(zToS(z, ports, ONE_POINT)), z);
      }),
      SEEDED,
    );
  });

  it('renumbers S as Z is renumbered', () => {
    fc.assert(
      fc.property(networks, ({ ports, seed }) => {
        const z = randomImpedance(ports, seed);
        const order = Array.from({ length: ports }, (_, at) => (at + 1) % ports);
        const renumbered = zToS(selectPorts(z, ports, order), ports, ONE_POINT).s;
        expectClose(renumbered, selectPorts(zToS(z, ports, ONE_POINT).s, ports, order));
      }),
      SEEDED,
    );
  });

  it('names the frequency at which a through has no impedance matrix', () => {
    const through = { frequencyHz: Float64Array.of(1e9, 2.5e9), ports: 2, s: real([0, 0.5, 0.5, 0, 0, 1, 1, 0]) };
    expect(() => sToZ(through)).toThrow(/singular at 2.5 GHz,/);
  });
});

describe('terminating a network', () => {
  const respond = (network, loads) => {
    const gamma = reflectionOf(admittanceOf({ name: 'test', loads }, ONE_POINT));
    return responseOf([{ ...terminate(network, gamma), elements: [...loads.keys()] }], loads.length, ONE_POINT);
  };

  it("shows the source's column of Z on open elements", () => {
    fc.assert(
      fc.property(networks, ({ ports, seed }) => {
        const z = randomImpedance(ports, seed);
        const { transferOhm, sourceOhm } = respond(zToS(z, ports, ONE_POINT), Array(ports - 1).fill({}));
        const column = (part) => z[part].filter((_, at) => at % ports === ports - 1);
        const found = { re: [...transferOhm.re, ...sourceOhm.re], im: [...transferOhm.im, ...sourceOhm.im] };
        expectClose(found, { re: column('re'), im: column('im') });
      }),
      SEEDED,
    );
  });

  it('divides the voltage between an element and its load', () => {
    const { transferOhm, sourceOhm } = respond(zToS(real([75, 20, 20, 60]), 2, ONE_POINT), [{ resistanceOhm: 25 }]);
    expectClose(transferOhm, real([(20 * 25) / 100]));
    expectClose(sourceOhm, real([60 - (20 * 20) / 100]));
  });

  it('takes a measured load as the impedance that its reflection stands for', () => {
    const measured = { frequencyHz: [0.5e9, 1.5e9], reflectionRe: [0.5, 0.5], reflectionIm: [0, 0] };
    expectClose(admittanceOf({ name: 'measured', loads: [measured] }, ONE_POINT), real([1 / 150]));
    expect(() => admittanceOf({ name: 'measured', loads: [measured] }, Float64Array.of(2e9))).toThrow(
      /runs from 500 MHz to 1.5 GHz/,
    );
  });
});
