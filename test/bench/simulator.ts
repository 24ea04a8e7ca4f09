// Prints the wire solver's agreement with nec2c, and the processor time that the shipped chambers take.
import { loadScene } from '../../sim/scene.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { admittanceOf } from '../../src/core/network/loads.ts';
import { reflectionOf, terminate } from '../../src/core/network/terminate.ts';
import { gapsFrom, STRUCTURES } from '../sim/nec-cases.ts';
import { written } from '../sim/scenes.ts';

function secondsFor(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

console.log('Largest |ΔS| from nec2c');
for (const [file, scene] of [
  ...['far', 'near', 'v', 'skew'].map((name) => [`models/dipoles-${name}`, written(`thesis-${name}`)]),
  ...Object.entries(STRUCTURES).map(([name, scene]) => [`wires/${name}`, scene]),
]) {
  const { reflection, transmission } = gapsFrom(file, scene);
  console.log(`  ${file.padEnd(22)} reflection ${reflection.toFixed(3)}  transmission ${transmission.toFixed(4)}`);
}

console.log('Processor time, under both loads');
for (const name of ['row-of-four', 'directive-pair', 'row-of-64']) {
  const { world, loads = [], defaultPlan } = loadScene(name, { baseDirectory: '.' });
  const frequencyHz = linearGrid(world.band, Number(defaultPlan.points));
  const reflections = loads.map((load) => reflectionOf(admittanceOf(load, frequencyHz)));
  const read = (stirrer: number) => {
    for (const gamma of reflections) {
      if (world.terminated) world.terminated({ stirrer }, frequencyHz, gamma);
      else terminate(world.network({ stirrer }, frequencyHz), gamma);
    }
  };
  const firstS = secondsFor(() => read(0));
  const eachS = secondsFor(() => Array.from({ length: 20 }, (_, k) => read(k + 1))) / 20;
  const size = `${world.elementNames.length} × ${frequencyHz.length}`;
  console.log(
    `  ${name.padEnd(15)} ${size.padEnd(10)} first pose ${firstS.toFixed(2)} s, then ${(1e3 * eachS).toFixed(0)} ms each`,
  );
}
console.log(`Peak memory ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`);
