import type { DecayCurves } from '../../../core/field/decay.ts';
import { chart, FREQUENCY } from '../parts/chart.ts';
import { fixed } from '../parts/format.ts';
import { BLUE } from '../parts/palette.ts';
import { Value } from '../parts/value.ts';

export function profileChart({ delayS, powerDb }: DecayCurves['profile']): HTMLElement {
  return chart({
    title: 'Power delay profile',
    x: { label: 'Delay', unit: 's' },
    y: { label: 'Relative power', unit: 'dB', depth: 100 },
    traces: [
      { label: 'Stirred power', colour: BLUE, x: delayS, y: powerDb, read: (at) => fixed(powerDb[at], 1, ' dB') },
    ],
  });
}

export function decayCharts({ profile, decayTime: { frequencyHz, decayTimeS } }: DecayCurves): HTMLElement[] {
  const markerHz = new Value(frequencyHz[frequencyHz.length >> 1]);
  // Q = 2πfτ [3.20].
  const quality = decayTimeS.map((tauS, k) => 2 * Math.PI * frequencyHz[k] * tauS);
  const curve = (title: string, label: string, unit: string, y: number[]) =>
    chart(
      { title, x: FREQUENCY, y: { label, unit, fromZero: true }, traces: [{ label, colour: BLUE, x: frequencyHz, y }] },
      markerHz,
    );
  return [
    profileChart(profile),
    curve('Decay time', 'τ', 's', decayTimeS),
    curve('Quality factor', 'Q = 2πfτ', '', quality),
  ];
}
