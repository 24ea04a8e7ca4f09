// A simulated receiver for driver.js to talk to: node instrument.js [PORT]
// It reads two open half-wave dipoles, side by side and half a wave apart at 1 GHz, in a chamber that is stirred anew
// for each sweep. It knows their pattern and the field's energy, and nothing of their impedance.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const LIGHT_M_PER_S = 299_792_458;
const EPSILON_F_PER_M = 8.854e-12;
const [VOLUME_M3, DECAY_S, SPACING_M, WAVES] = [20, 200e-9, 0.15, 200];
const NOISE_V = 0.005;

let seed = 1;
function uniform() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

// One volt into a matched source is 1/50 W. The chamber stores P·τ = ε₀·E²·V, and the waves share that equally.
const FIELD_V_PER_M = Math.sqrt(DECAY_S / 50 / (EPSILON_F_PER_M * VOLUME_M3 * WAVES));

/** From any direction, in any polarisation, and after an exponential delay. */
function planeWave() {
  const cos = 2 * uniform() - 1;
  const sin = Math.sqrt(1 - cos ** 2);
  const pattern = (Math.cos((Math.PI / 2) * cos) / sin) * Math.cos(2 * Math.PI * uniform());
  const firstS = -DECAY_S * Math.log(uniform());
  const lagS = (SPACING_M * sin * Math.cos(2 * Math.PI * uniform())) / LIGHT_M_PER_S;
  return { pattern, delaysS: [firstS, firstS + lagS] };
}

/** The open-circuit voltage is the field times the effective length, which is λ/π broadside. */
function voltage(waves, dipole, frequencyHz) {
  const volts = (FIELD_V_PER_M * LIGHT_M_PER_S) / frequencyHz / Math.PI;
  const sum = (part) =>
    waves.reduce(
      (total, { pattern, delaysS }) => total + pattern * part(-2 * Math.PI * frequencyHz * delaysS[dipole]),
      0,
    );
  return [Math.cos, Math.sin].map((part) => volts * sum(part) + NOISE_V * (2 * uniform() - 1));
}

let tunedHz = [];
const commands = {
  '/off'() {
    tunedHz = [];
    return { model: 'Simulated two-channel receiver' };
  },
  '/tune'({ frequencyHz }) {
    // Its synthesiser steps in kilohertz.
    tunedHz = frequencyHz.map((f) => 1e3 * Math.round(f / 1e3));
    return { frequencyHz: tunedHz };
  },
  '/sweep'() {
    const waves = Array.from({ length: WAVES }, planeWave);
    const pointAt = (f) => ({ channels: [0, 1].map((dipole) => voltage(waves, dipole, f)), reflection: [0, 0] });
    return { points: tunedHz.map(pointAt) };
  },
};

const server = createServer(async (request, response) => {
  try {
    response.end(JSON.stringify(commands[request.url](await json(request))));
  } catch {
    response.writeHead(400).end();
  }
});
server.listen(Number(process.argv[2] ?? 5080), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}`);
});
