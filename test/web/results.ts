import { linearGrid } from '../../src/core/math/grid.ts';
import { allPairs, pairTraces, traceOf } from '../../src/core/network/pairs.ts';
import type { Result } from '../../src/formats/result/result.ts';

/** Elements `gap` apart couple through one echo, of this size and delay. */
export const echoOf = (gap: number) => ({ sizeOhm: 20 / gap ** 2, delayS: 2e-9 * gap });

/** A row of 50 Ω elements from 1 to 3 GHz, whose every impedance is known in closed form. */
export function rowResult(elements: number, points: number, sigmaOhm = 0.05): Result {
  const band = { lowHz: 1e9, highHz: 3e9 };
  const frequencyHz = linearGrid(band, points);
  const [impedanceOhm, sigma] = [pairTraces(elements, points), pairTraces(elements, points)];
  sigma.re.fill(sigmaOhm);
  sigma.im.fill(sigmaOhm);
  for (const [i, j] of allPairs(elements)) {
    const { re, im } = traceOf(impedanceOhm, i, j);
    const { sizeOhm, delayS } = echoOf(j - i);
    frequencyHz.forEach((f, k) => {
      re[k] = i === j ? 50 : sizeOhm * Math.cos(2 * Math.PI * f * delayS);
      im[k] = i === j ? 25 * (f / 1e9 - 2) : -sizeOhm * Math.sin(2 * Math.PI * f * delayS);
    });
  }
  const neighbours = { couplingDb: -14, upperBound: false, isolationDb: 13.6, isolationAtHz: 2e9 };
  return {
    estimate: { frequencyHz, impedanceOhm, sigmaOhm: sigma },
    summary: {
      format: 1,
      estimator: 'load-switching',
      positions: 30,
      band: { ...band, points },
      elements: Array.from({ length: elements }, (_, at) => ({ name: `element ${at + 1}` })),
      pairs: Array.from({ length: elements - 1 }, (_, at) => ({ i: at + 1, j: at + 2, ...neighbours })),
      chamber: {},
      warnings: [],
      trust: { verdict: 'trusted', reason: 'It is exact.' },
      provenance: {
        software: 'zcorr 0.1.0',
        createdAt: '2026-01-02T03:04:05Z',
        inputs: ['closed form'],
        origin: 'simulated',
        elementsTransmitted: false,
        referencePlane: 'measurement ports',
        settings: {},
        assumed: [],
      },
    },
  };
}
