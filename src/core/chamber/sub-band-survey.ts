import type { DecayFound } from '../field/decay.ts';
import { modesPerMHz } from '../field/law.ts';
import { independentPositions } from '../field/stirring.ts';
import { uniformStepHz } from '../math/grid.ts';
import { mean, median } from '../math/statistics.ts';
import type { BandFigures, Efficiency, SubBand } from './figures.ts';
import { type ChamberSweeps, type Gathered, independentFrequencies } from './passes.ts';
import { StirredPowers, type Stretch } from './powers.ts';
import { unfitReasons } from './verdict.ts';

export type Decay = Pick<DecayFound, 'curveS' | 'sigmaCurve'>;

export const finite = (value: number | undefined) => (Number.isFinite(value) ? value : undefined);

/** The chamber's figures in each sub-band. */
export class SubBandSurvey {
  private readonly stretches: Stretch[];

  constructor(
    private readonly sweeps: ChamberSweeps,
    private readonly gathered: Gathered,
    private readonly decay: Decay | undefined,
  ) {
    this.stretches = gathered.bands.map((points) => ({
      points,
      positions: independentPositions(gathered.stirring, ...points),
      makeUp: mean(gathered.stirring.makeUp, ...points),
      frequencies: independentFrequencies(sweeps.frequencyHz, points, decay && mean(decay.curveS, ...points)),
    }));
  }

  /** An efficiency goes as the root of the volume assumed, and none exceeds 1. The band's top is the most diffuse. */
  largestVolumeM3(): number | undefined {
    const upper = this.stretches.slice(this.stretches.length >> 1).map((stretch) => this.efficiencies(stretch, 1));
    const best = Math.max(...upper[0].map((_, antenna) => median(upper.map((row) => row[antenna].radiation ?? 0))));
    return finite(1 / best ** 2);
  }

  /** Modes are counted in `judgedM3`, which may be only a bound on the volume. */
  subBand(band: number, volumeM3: number | undefined, judgedM3: number | undefined): SubBand {
    const { frequencyHz: grid } = this.sweeps;
    const { stirred, decay: measured } = this.gathered;
    const stretch = this.stretches[band];
    const [first, end] = stretch.points;
    // Neighbouring sub-bands meet, so that their ranges leave no gap.
    const [lowHz, highHz] = [grid[first], grid[Math.min(end, grid.length - 1)]];
    const frequencyHz = (lowHz + highHz) / 2;
    const radiansPerS = 2 * Math.PI * frequencyHz;
    const decayTimeS = this.decay && mean(this.decay.curveS, first, end);
    const powers = new StirredPowers(this.sweeps, this.gathered, stretch);
    const backscatter = powers.backscatter();
    const qFrequency = volumeM3 && powers.qFrequency(volumeM3);
    const figures: BandFigures = {
      decayTimeS,
      qTime: decayTimeS && radiansPerS * decayTimeS,
      qFrequency,
      decayTimeFromPowerS: qFrequency && qFrequency / radiansPerS,
      coherenceBandwidthHz: decayTimeS && 1 / (2 * Math.PI * decayTimeS),
      kFactor: finite(powers.kFactor()),
      backscatter: finite(backscatter?.value),
      backscatterSigma: finite(backscatter?.value) && backscatter?.sigma,
      independentPositions: stretch.positions,
      rayleighDistance: stirred.histograms[band].fit(stretch.positions)?.distance,
      modesPerMHz: volumeM3 && modesPerMHz(volumeM3, frequencyHz),
    };
    const stepHz = uniformStepHz(grid);
    const unfit = unfitReasons({
      ...figures,
      modesPerMHz: judgedM3 && modesPerMHz(judgedM3, frequencyHz),
      decays: measured.found || measured.problem.code !== 'no-decay',
      noiseShare: measured.found && decayTimeS && stepHz ? stirred.noiseShare(band, decayTimeS, stepHz) : undefined,
      samples: stretch.positions * stretch.frequencies,
    });
    return { lowHz, highHz, frequencyHz, ...figures, efficiency: this.efficiencies(stretch, volumeM3), unfit };
  }

  private efficiencies(stretch: Stretch, volumeM3: number | undefined): Efficiency[] {
    const { sweeps, decay } = this;
    const powers = new StirredPowers(sweeps, this.gathered, stretch);
    const found =
      volumeM3 && decay ? powers.efficiencies(volumeM3, decay.curveS, mean(decay.sigmaCurve, ...stretch.points)) : [];
    return [...sweeps.elementNames, 'source'].map((_, at) => ({
      total: finite(found[at]?.total),
      radiation: finite(found[at]?.radiation),
      radiationSigma: finite(found[at]?.radiationSigma),
    }));
  }
}
