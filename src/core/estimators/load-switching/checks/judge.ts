import { type ComplexArray, clear, complexArray } from '../../../math/complex.ts';
import { evenRuns, mean, median, robustSigma, SIGNIFICANT_SIGMAS, spreadIndices } from '../../../math/statistics.ts';
import type { Response } from '../../../network/response.ts';
import { FEWEST_JUDGED, type Finding, type Judge, type Judgement } from '../../../screen/judge.ts';
import { judgeLevels } from '../../../screen/levels.ts';
import { markSpikes, notable } from '../../../screen/spikes.ts';
import type { Steps } from '../../../steps.ts';
import type { EstimatorSetup } from '../../estimate.ts';
import { Waves } from '../waves.ts';
import { Cell, type Lot } from './cell.ts';
import { GainScores } from './gain-scores.ts';
import { relativeChanges, SwitchVotes, stuckSuspects } from './switch-votes.ts';

/** A cell holds so many elements at most, and so many equations for each where the band has points enough. */
const CELL_ELEMENTS = 8;
const EQUATIONS_PER_ELEMENT = 6;
const FEWEST_EQUATIONS = 24;
/** Of the band, unless that leaves under half of those equations. S is taken as constant over a cell. */
const WIDEST_CELL = 0.02;
/** The parts of the band that are looked at, until something is found in one. */
const SAMPLED = { cells: 64, quick: 24, fewest: 16 };
/** The factors have settled once a step is this many times smaller, in power, than the misfit. */
const SETTLED = 100;
const MOST_PASSES = 12;
/** Over the median misfit. One element's is exponential, and goes this far once in 10⁹; a spike needs less to confirm it. */
const HIT_ABOVE = 30;
const SPIKE_ABOVE = 6;
/** A spike also stands if its misfit is this part of the signal, since others like it may have spoilt the fit. */
const SPIKE_SHARE = 0.02;
/** A position is disturbed if its median misfit is this many times the usual, and this far beyond their scatter. */
const DISTURBED_ABOVE = 3;
const DISTURBED_SIGMAS = 5;
/** So is one in which this much more of the band was hit than is usual. */
const MOSTLY_HIT = 0.25;
/** A stuck element's voltage changes only through its neighbours: by this part of the usual, in a position that misfits. */
const STUCK_BELOW = 0.75;
/** Such a position is left out of the first fit, and stays out if it misfits that by so much. */
const STUCK_ABOVE = 12;
/** The factors are applied, and their variance counted, once the band's halves agree on them so well. */
const APPLIED_SIGMAS = 4;
const COUNTED_SIGMAS = 2;
/** In fewer runs of points, S's own slope passes for a factor. */
const FEWEST_RUNS = 8;

/** Finds the readings and positions that do not obey y = S·x, and the channels and switches that are why. */
export function switchingJudge(setup: EstimatorSetup, admittance: ComplexArray[], mostOpen: number): Judge {
  const n = setup.elementNames.length;
  const waves = new Waves(admittance, n);
  return function* (positions, quick = false) {
    if (positions.length < FEWEST_JUDGED) return { findings: positions.map(() => ({})) };
    const judgement = yield* new Inquiry(setup, waves, positions, quick).run();
    // The matrix does not depend on the field's level, but the efficiencies do.
    if (setup.field.kind === 'chamber' && setup.field.volumeM3) {
      yield* judgeLevels(
        positions.map((responses) => responses[mostOpen].transferOhm),
        n,
        judgement.findings,
      );
    }
    return judgement;
  };
}

class Inquiry {
  private readonly lot: Lot;
  private readonly findings: Finding[];
  private readonly spikes: Uint8Array[];
  private readonly runs: [first: number, end: number][];
  private readonly cells: Cell[];
  private readonly steps: ComplexArray[];
  /** The sweeps have been seen to have factors of their own. */
  private jittering = false;

  constructor(
    private readonly setup: EstimatorSetup,
    waves: Waves,
    positions: Response[][],
    private readonly quick: boolean,
  ) {
    const [points, n, states] = [setup.frequencyHz.length, waves.elements, positions[0].length];
    this.findings = positions.map(() => ({}));
    this.spikes = positions.map(() => new Uint8Array(points));
    const factors = positions.map(() => ({
      re: new Float64Array(states * n).fill(1),
      im: new Float64Array(states * n),
    }));
    this.steps = positions.map(() => complexArray(states * n));
    const suspect = (p: number, k: number) => this.spikes[p][k] === 1 || this.findings[p].rejected !== undefined;
    this.lot = { positions, waves, factors, suspect };
    const groups = evenRuns(n, Math.ceil(n / CELL_ELEMENTS));
    const [size, perPoint] = [Math.ceil(n / groups.length), positions.length * (states - 1)];
    const wanted = Math.max(FEWEST_EQUATIONS, EQUATIONS_PER_ELEMENT * size) / perPoint;
    const length = Math.ceil(
      Math.max(Math.min(wanted, WIDEST_CELL * points), ((EQUATIONS_PER_ELEMENT / 2) * size) / perPoint),
    );
    this.runs = evenRuns(points, Math.max(1, Math.floor(points / length)));
    this.cells = groups.map(([from, end]) => new Cell(this.lot, from, end - from, Math.min(points, 2 * length)));
  }

  *run(): Steps<Judgement> {
    const { lot, findings, runs, spikes, quick } = this;
    for (let state = 0; !quick && state < lot.positions[0].length; state++) {
      yield* markSpikes(
        lot.positions.map((responses) => responses[state].transferOhm),
        lot.waves.elements,
        spikes,
      );
    }
    const wanted = Math.max(SAMPLED.fewest, Math.ceil((quick ? SAMPLED.quick : SAMPLED.cells) / this.cells.length));
    const sampled = spreadIndices(runs.length, wanted).map((at) => runs[at]);
    const changes = relativeChanges(lot, spreadIndices(spikes[0].length, SAMPLED.cells));
    const suspects = stuckSuspects(changes);
    for (const [p, own] of suspects.entries()) if (own.length > 0) findings[p].rejected = 'stuck';

    let pass = yield* this.pass(sampled);
    for (let count = 1; count < MOST_PASSES; count++) {
      const changed = this.reject(pass.misfits, changes, suspects, pass.fresh && this.jittering);
      const moving = this.jittering && (pass.fresh || pass.factors.step > pass.misfitShare / SETTLED);
      if (!changed && !moving) break;
      pass = yield* this.pass(sampled);
    }
    const { stuck, swapped } = pass.votes;
    if (stuck.length > 0) return { findings: findings.map(() => ({ rejected: 'stuck', stuck })) };
    if (quick) return { findings };

    const compressed = pass.scores.compressed(this.sound(), pass.misfitShare);
    const spiked = spikes.some((own) => own.includes(1));
    if (sampled.length < runs.length && (spiked || pass.outliers.length > 0)) pass = yield* this.pass(runs);
    // Compression spoils the strongest readings, which is no interference.
    this.markHits(
      compressed.length > 0 ? pass.outliers.filter(({ p, k }) => spikes[p][k]) : pass.outliers,
      pass.unjudged,
    );

    const { sigmas, agreement, variance } = pass.factors;
    for (const [p, { re, im }] of this.jittering ? lot.factors.entries() : []) {
      // Shrunk by the part of their scatter that is noise.
      const kept = Math.max(0, (2 * agreement) / (1 + agreement));
      findings[p].factors = { re: re.map((value) => 1 + kept * (value - 1)), im: im.map((value) => kept * value) };
    }
    return {
      findings,
      swapped,
      compressed,
      factorVariance: sigmas > COUNTED_SIGMAS && runs.length >= FEWEST_RUNS ? variance : undefined,
    };
  }

  private sound(): number[] {
    return [...this.findings.keys()].filter((p) => !this.findings[p].rejected);
  }

  /** Fits the cells of these runs of points, and then the sweeps' factors. */
  private *pass(runs: [number, number][]) {
    const { lot, setup, spikes, findings } = this;
    const [count, n] = [lot.positions.length, lot.waves.elements];
    const scores = new GainScores(lot, setup.oneAtATime ? n : 1);
    const votes = new SwitchVotes(n, setup.oneAtATime === 'network');
    const ratios = this.cells.map(() => lot.positions.map((): number[] => []));
    const shares: number[] = [];
    const found: { p: number; k: number; excess: number }[] = [];
    const unjudged: [number, number][] = [];
    let readings = 0;
    for (const [at, [first, end]] of runs.entries()) {
      for (const [group, cell] of this.cells.entries()) {
        if (!cell.fit(first, end)) {
          unjudged.push([first, end]);
          continue;
        }
        // The outer quarters of the band against the inner ones, so that a factor may slope with frequency.
        scores.add(cell, Number(Math.abs(at + 0.5 - runs.length / 2) < runs.length / 4));
        votes.add(cell);
        shares.push(cell.usual / cell.signal);
        readings += cell.readings;
        for (let reading = 0; reading < cell.readings; reading++) {
          const [p, k] = [reading % count, first + Math.floor(reading / count)];
          const ratio = cell.misfit[reading] / cell.usual;
          if (!spikes[p][k] && runs.length <= SAMPLED.cells) ratios[group][p].push(ratio);
          const excess =
            ratio / (spikes[p][k] ? Math.min(SPIKE_ABOVE, (SPIKE_SHARE * cell.signal) / cell.usual) : HIT_ABOVE);
          if (excess > 1 && !findings[p].rejected) found.push({ p, k, excess: spikes[p][k] ? Infinity : excess });
        }
      }
      if (at % 4 === 0) yield;
    }
    const misfits = ratios.map((group) => group.map((own) => (own.length > 0 ? median(own) : 1)));
    const misfitShare = shares.length > 0 ? median(shares) : 0;
    const factors = scores.refit(this.sound(), this.steps);
    // Factors that were fitted to the whole band make its halves agree, so only a pass that began without any is a test.
    const fresh = !this.jittering;
    this.jittering ||= factors.sigmas > APPLIED_SIGMAS && runs.length >= FEWEST_RUNS;
    if (!this.jittering) {
      clear(...lot.factors, ...this.steps);
      for (const { re } of lot.factors) re.fill(1);
    }
    return { fresh, scores, votes, misfits, misfitShare, factors, unjudged, outliers: notable(found, readings) };
  }

  /** Returns whether any verdict changed. While the factors are still to come out, only a gross misfit counts. */
  private reject(ratios: number[][], changes: Float64Array[], suspects: number[][], rough: boolean): boolean {
    const beyond = ratios.map((group) => {
      const logs = group.map((misfit) => Math.log(Math.max(misfit, 1e-3)));
      const middle = median(logs);
      const spread = DISTURBED_SIGMAS * robustSigma(logs.map((value) => value - middle));
      const limit = Math.max(0, middle) + (rough ? Math.log(HIT_ABOVE) : Math.max(Math.log(DISTURBED_ABOVE), spread));
      return logs.map((value) => value > limit);
    });
    const misfits = changes.map(
      (_, p) =>
        beyond.some((group) => group[p]) || (suspects[p].length > 0 && ratios.some((group) => group[p] > STUCK_ABOVE)),
    );
    const fitting = changes.filter((_, p) => !misfits[p]);
    const least = changes[0].map((_, i) => {
      const usual = median(fitting.map((own) => own[i]));
      const spread = SIGNIFICANT_SIGMAS * robustSigma(fitting.map((own) => own[i] - usual));
      return Math.min(STUCK_BELOW * usual, usual - spread);
    });
    let changed = false;
    for (const [p, finding] of this.findings.entries()) {
      const stuck = [...changes[p].keys()].filter((i) => changes[p][i] < least[i]);
      const rejected = misfits[p] ? (stuck.length > 0 ? 'stuck' : 'disturbed') : undefined;
      changed ||= rejected !== finding.rejected;
      [finding.rejected, finding.stuck] = [rejected, rejected === 'stuck' ? stuck : undefined];
    }
    return changed;
  }

  private markHits(outliers: { p: number; k: number }[], unjudged: [number, number][]): void {
    const { findings, spikes } = this;
    const hits = spikes.map((own) => new Uint8Array(own.length));
    for (const { p, k } of outliers) hits[p][k] = 1;
    for (const [first, end] of unjudged)
      for (const [p, hit] of hits.entries()) hit.set(spikes[p].subarray(first, end), first);
    const shares = hits.map((hit) => (hit.includes(1) ? mean(hit) : 0));
    const usual = median(shares);
    for (const [p, finding] of findings.entries()) {
      finding.hit = hits[p];
      if (shares[p] > usual + MOSTLY_HIT) finding.rejected ??= 'disturbed';
    }
  }
}
