import { describe, expect, it } from 'vitest';
import { VACUUM, waveIn } from '../../sim/physics/medium.ts';
import { meshOf } from '../../sim/physics/mesh.ts';
import { diffuseReception, planeWaveVolts } from '../../sim/physics/plane-waves.ts';
import { wireSolver } from '../../sim/physics/solver.ts';
import { complex, divide, magnitude, multiply, subtract, valueAt } from '../../src/core/math/complex.ts';
import { gapsFrom, STRUCTURES, upright, wire } from './nec-cases.ts';
import { build, impedanceAt, written } from './scenes.ts';

const C = 299_792_458;
const ETA = 376.730313;

/** Dipoles along z, fed at their middles. */
function dipoles(places, { lengthM, radiusM = lengthM / 1000, segments = 15, conductivitySPerM = undefined }) {
  const wires = places.map(([x, y]) => {
    return { label: '', fromM: [x, y, -lengthM / 2], toM: [x, y, lengthM / 2], radiusM, segments, conductivitySPerM };
  });
  return meshOf({ wires, gaps: wires.map((_, wire) => ({ wire, share: 0.5 })), lines: [], ports: [...wires.keys()] });
}

describe('the wire solver against nec2c', () => {
  it.each(['far', 'near', 'v', 'skew'])('agrees on the dipoles "%s" from 1 to 5 GHz', (name) => {
    const gaps = gapsFrom(`models/dipoles-${name}`, written(`thesis-${name}`));
    expect(gaps.reflection).toBeLessThan(0.015);
    expect(gaps.transmission).toBeLessThan(name === 'far' ? 0.001 : 0.01);
  });

  it.each(Object.entries(STRUCTURES))('agrees on the structure "%s"', (name, scene) => {
    const gaps = gapsFrom(`wires/${name}`, scene);
    expect(gaps.reflection).toBeLessThan(0.05);
    expect(gaps.transmission).toBeLessThan(0.02);
  });
});

describe('the wire solver against theory', () => {
  it('gives a short dipole half its length as its height, and the sin θ pattern', () => {
    const mesh = dipoles([[0, 0]], { lengthM: 0.02, radiusM: 1e-9, segments: 40 });
    const { momentsM, impedanceOhm } = wireSolver(mesh, VACUUM)(C);
    const volts = (from, along) => magnitude(valueAt(planeWaveVolts(mesh, momentsM, 2 * Math.PI, from, [along]), 0));
    const broadside = volts([1, 0, 0], [0, 0, 1]);
    expect(broadside / 0.01).toBeCloseTo(1, 1);
    expect(volts([0.5, 0, Math.sqrt(0.75)], [-Math.sqrt(0.75), 0, 0.5]) / broadside).toBeCloseTo(0.5, 3);
    expect(volts([1, 0, 0], [0, 1, 0])).toBe(0);
    expect(impedanceOhm.re[0] / (80 * Math.PI ** 2 * broadside ** 2)).toBeCloseTo(1, 2);
  });

  it('finds the radiation resistance again in the responses to plane waves, but not the loss', () => {
    const places = [
      [0, 0],
      [0.3, 0],
      [2.1, 1.4],
    ];
    const solved = (conductivitySPerM) => {
      const mesh = dipoles(places, { lengthM: 0.48, conductivitySPerM });
      const { impedanceOhm, momentsM } = wireSolver(mesh, VACUUM)(C);
      return { resistance: impedanceOhm.re, reception: diffuseReception(mesh, momentsM, 2 * Math.PI) };
    };
    const lossless = solved(undefined);
    for (let at = 0; at < 9; at++) expect(lossless.reception[at]).toBeCloseTo(lossless.resistance[at], 1);
    // Under a half sine of current, half of the wire's resistance to the skin current appears at the feed.
    const skinOhm = (Math.sqrt((Math.PI * ETA) / 1e6) * 0.48) / (2 * Math.PI * 0.00048) / 2;
    const lossy = solved(1e6);
    const found = (lossy.resistance[8] - lossy.reception[8]) / skinOhm;
    // The real current is a little fuller than a sine.
    expect(found).toBeGreaterThan(1);
    expect(found).toBeLessThan(1.2);
  });

  it("follows Deschamps's scaling in a dielectric: Z(f, n²) = Z(n·f, 1) / n", () => {
    const mesh = dipoles(
      [
        [0, 0],
        [0.1, 0],
      ],
      { lengthM: 0.16 },
    );
    const buried = wireSolver(mesh, { relativePermittivity: 9, conductivitySPerM: 0 })(C).impedanceOhm;
    const free = wireSolver(mesh, VACUUM)(3 * C).impedanceOhm;
    for (const part of ['re', 'im'])
      for (const at of [0, 1]) expect(3 * buried[part][at]).toBeCloseTo(free[part][at], 6);
  });

  it('lets a conducting medium leak across a short dipole at the rate σ / ε', () => {
    const mesh = dipoles([[0, 0]], { lengthM: 0.01 });
    const { re, im } = wireSolver(mesh, { relativePermittivity: 9, conductivitySPerM: 0.02 })(1e8).impedanceOhm;
    expect(-re[0] / im[0]).toBeCloseTo(0.02 / (2 * Math.PI * 1e8 * 9 * 8.854188e-12), 3);
  });

  it('attenuates a far wave in soil by (σ/2)·√(μ/ε) a metre', () => {
    const { im } = waveIn({ relativePermittivity: 9, conductivitySPerM: 0.001 }, 1e9).wavenumberPerM;
    expect(im).toBeCloseTo((-0.0005 * ETA) / 3, 5);
  });

  it('couples a small dipole in soil as it does a short wire in the same place, near and far', () => {
    const places = [
      [0.15, 0.05, 0.12],
      [1.2, -0.5, 0.8],
    ];
    const direction = [0.6, 0, 0.8];
    const site = { relativePermittivity: 9, conductivitySPerM: 0.02, dipoleLengthM: 0.002 };
    const scene = (probes) => ({
      band: [2e8, 2e8],
      antennas: {
        dipole: { radiusM: 0.001, wires: [upright(0, 0.12, true)] },
        // Two segments carry one triangle of current, whose moment is half its length.
        probe: { radiusM: 1e-5, wires: [wire([-0.00108, 0, -0.00144], [0.00108, 0, 0.00144], 2, true)] },
      },
      elements: [{ antenna: 'dipole' }, ...probes.map((atM) => ({ antenna: 'probe', atM }))],
      site: {
        ...site,
        sources: (probes.length
          ? [
              [5, 0, 0],
              [6, 0, 0],
            ]
          : places
        ).map((atM) => ({ atM, direction })),
      },
    });
    const f = Float64Array.of(2e8);
    const wired = build(scene(places)).world.truth(f);
    places.forEach((_, at) => {
      const hertz = valueAt(impedanceAt(build(scene([])).world, { source: 180 * at }, f), 1);
      // The port's current is the triangle's mean over its gap, three quarters of its peak.
      const ratio = divide(valueAt(wired, at + 1), multiply(hertz, complex(0.0018 / 0.75 / 0.002)));
      expect(magnitude(subtract(ratio, complex(1)))).toBeLessThan(0.002);
    });
  });
});
