import { pairTraces } from '../../src/core/network/pairs.ts';

/** A result with every part filled in, whose impedances all differ. */
export function sampleResult(elements = 2, points = 3) {
  const traces = (scale: number) => {
    const { re, im, ...size } = pairTraces(elements, points);
    return { ...size, re: re.map((_, at) => scale * (at + 1)), im: im.map((_, at) => -scale * (at + 0.5)) };
  };
  const frequencyHz = Float64Array.from({ length: points }, (_, k) => 1e9 + (k * 1e6) / 3);
  const sigmaOhm = traces(0.25);
  sigmaOhm.re[0] = sigmaOhm.im[0] = sigmaOhm.re[1] = sigmaOhm.im[2] = Number.NaN;
  const curve = { frequencyHz: [1e9, 2e9], values: [0.7, 0.8] };
  return {
    summary: {
      format: 1,
      estimator: 'denoised',
      positions: 30,
      band: { lowHz: frequencyHz[0], highHz: frequencyHz[points - 1], points },
      elements: Array.from({ length: elements }, (_, i) => ({ name: i === 0 ? '=1+1\n# Hz Z MA R 1' : `süd ${i}` })),
      pairs: [],
      chamber: { decayTimeS: 230e-9 },
      warnings: [{ code: 'reciprocity-assumed', message: 'S21 = S12', severity: 'note' }],
      trust: { verdict: 'trusted', reason: 'No check found a fault, so the error bars should hold.' },
      provenance: {
        software: 'zcorr 0.1.0',
        createdAt: '2026-01-01T00:00:00.000Z',
        inputs: ['sweeps'],
        origin: 'simulated',
        elementsTransmitted: false,
        referencePlane: 'measurement ports',
        settings: {},
        assumed: [],
      },
    },
    estimate: {
      frequencyHz,
      impedanceOhm: traces(12.5),
      sigmaOhm,
      decay: {
        profile: { delayS: [0, 1e-7], powerDb: [0, -2] },
        decayTime: { frequencyHz: [1e9], decayTimeS: [230e-9] },
      },
      radiationEfficiency: Array.from({ length: elements }, () => ({ mean: 0.75, sigma: 0.01, curve })),
    },
    referenceOhm: traces(12),
    gain: {
      element: '=1+1',
      angleDeg: [-10, 0],
      frequencyHz: [1e9],
      gainDbi: [[5.5], [6]],
      sigmaDb: [[0.2], [Number.NaN]],
    },
  };
}
