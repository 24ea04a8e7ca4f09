import { formatSi } from '../../core/units.ts';
import type { ConvergenceReport, Trial } from '../../formats/result/convergence-report.ts';
import type { Agreement } from '../../formats/result/result.ts';
import { percent } from './progress-bar.ts';
import { table } from './terminal.ts';

const agreement = ({ similarity, relativeError }: Agreement) =>
  `${similarity.toFixed(3)} / ${relativeError === undefined ? 'nil reference' : percent(relativeError)}`;

export function convergenceSummary(report: ConvergenceReport): string {
  const { reference, estimator, positions, bandwidth, turntable, provenance } = report;
  const whole = positions[positions.length - 1];
  const section = (title: string, trials: Trial[], header: string[], label: (trial: Trial) => (string | number)[]) => {
    const figures = ({ mutual, self, problem }: Trial) =>
      problem
        ? [problem.code]
        : [mutual, self].flatMap((terms) => (terms ? [agreement(terms.real), agreement(terms.imaginary)] : []));
    const columns = [...(whole.mutual ? ['mutual, real', 'mutual, imaginary'] : []), 'self, real', 'self, imaginary'];
    const rows = trials.map((trial) => [...label(trial).map(String), ...figures(trial)]);
    return trials.length > 1 && `${title}\n${table([[...header, ...columns], ...rows])}`;
  };
  const at = whole.turntableDeg === undefined ? '' : `, turntable at ${whole.turntableDeg}°`;
  const problems = new Map(
    [...positions, ...bandwidth, ...turntable].map(({ problem }) => [problem?.code, problem?.message]),
  );
  return [
    `Similarity / relative error of the impedance against ${reference === 'direct' ? 'the direct measurement' : reference}\n` +
      `${estimator} estimator; data: ${provenance.origin}`,
    section(`Number of positions${at}`, positions, ['stirrer', 'source', 'in all'], (trial) => [
      trial.stirrerPositions,
      trial.sourcePositions,
      trial.positions,
    ]),
    section(`Bandwidth${at}`, bandwidth, ['from', 'to'], (trial) => [
      formatSi(trial.lowHz, 'Hz'),
      formatSi(trial.highHz, 'Hz'),
    ]),
    section('Turntable angle', turntable, ['angle'], (trial) => [`${Number(trial.turntableDeg?.toFixed(2))}°`]),
    [...problems].flatMap(([code, message]) => (code ? `${code}: ${message}` : [])).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}
