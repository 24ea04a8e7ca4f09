import { LIGHT_SPEED_M_PER_S } from '../../src/core/constants.ts';
import { ZcorrError } from '../../src/core/errors.ts';
import { type ComplexArray, complex, complexArray, divide } from '../../src/core/math/complex.ts';
import { solveInPlace } from '../../src/core/math/linear.ts';
import { formatSi } from '../../src/core/units.ts';
import { type Medium, waveIn } from './medium.ts';
import { heightOf, type Line, type Mesh, SAMPLED_AT } from './mesh.ts';
import { momentMatrix } from './moments.ts';

export interface Solution {
  /** Between the ports, by rows. */
  impedanceOhm: ComplexArray;
  /**
   * The current moment at each of the mesh's points for an ampere into one port, the others open, at
   * [point · ports + port]. By reciprocity a field E induces the open-circuit voltage −Σ moment · E there.
   */
  momentsM: ComplexArray;
}

/** Keeps a line of a whole number of half waves from having no admittance matrix. */
const LINE_LOSS_NEPER = 1e-7;

export function wireSolver(mesh: Mesh, medium: Medium): (frequencyHz: number) => Solution {
  const matrixAt = momentMatrix(mesh);
  const { unknowns, gapWeights, ports } = mesh;
  const gaps = mesh.gaps.length;
  const n = ports.length;
  return (frequencyHz) => {
    // A volt across each gap in turn, the others shorted.
    const perVolt = { re: gapWeights.slice(), im: new Float64Array(gapWeights.length) };
    solve(matrixAt(waveIn(medium, frequencyHz)), perVolt, unknowns, gaps, frequencyHz);
    const admittance = complexArray(gaps * gaps);
    gapWeights.forEach((weight, at) => {
      if (weight !== 0) addRow(admittance, at % gaps, perVolt, Math.floor(at / gaps), gaps, weight, 0);
    });
    for (const line of mesh.lines) addLine(admittance, gaps, line, frequencyHz);

    const volts = complexArray(gaps * n);
    for (let port = 0; port < n; port++) volts.re[ports[port] * n + port] = 1;
    solve(admittance, volts, gaps, n, frequencyHz);
    const impedanceOhm = complexArray(n * n);
    for (let port = 0; port < n; port++) addRow(impedanceOhm, port, volts, ports[port], n, 1, 0);

    const amperes = complexArray(unknowns * n);
    for (let at = 0; at < unknowns * gaps; at++) {
      addRow(amperes, Math.floor(at / gaps), volts, at % gaps, n, perVolt.re[at], perVolt.im[at]);
    }
    const momentsM = complexArray(2 * mesh.segments.length * n);
    mesh.segments.forEach(({ halves, lengthM }, segment) => {
      for (const half of halves) {
        for (let point = 0; point < 2; point++) {
          const weightM = (heightOf(half, SAMPLED_AT[point]) * lengthM) / 2;
          addRow(momentsM, 2 * segment + point, amperes, half.unknown, n, weightM, 0);
        }
      }
    });
    return { impedanceOhm, momentsM };
  };
}

function solve(a: ComplexArray, b: ComplexArray, n: number, columns: number, frequencyHz: number): void {
  if (solveInPlace(a, b, n, columns)) return;
  throw new ZcorrError(
    'wires-singular',
    `The wires have no solution at ${formatSi(frequencyHz, 'Hz')}. They may be far too short for that frequency: ` +
      "check the scene's units, or raise the bottom of its band.",
  );
}

function addRow(
  to: ComplexArray,
  toRow: number,
  from: ComplexArray,
  fromRow: number,
  width: number,
  re: number,
  im: number,
): void {
  for (let at = 0; at < width; at++) {
    to.re[toRow * width + at] += re * from.re[fromRow * width + at] - im * from.im[fromRow * width + at];
    to.im[toRow * width + at] += re * from.im[fromRow * width + at] + im * from.re[fromRow * width + at];
  }
}

/** Y₁₁ = coth(γl) / Z₀ and Y₁₂ = −csch(γl) / Z₀, whose sign a crossing reverses. */
function addLine(admittance: ComplexArray, gaps: number, line: Line, frequencyHz: number): void {
  const phase = (2 * Math.PI * frequencyHz * line.lengthM) / LIGHT_SPEED_M_PER_S;
  const [cos, sin] = [Math.cos(phase), Math.sin(phase)];
  const divisor = complex(line.impedanceOhm * LINE_LOSS_NEPER * cos, line.impedanceOhm * sin);
  const own = divide(complex(cos, LINE_LOSS_NEPER * sin), divisor);
  const mutual = divide(complex(line.crossed ? 1 : -1), divisor);
  for (const from of line.gaps) {
    for (const to of line.gaps) {
      admittance.re[from * gaps + to] += (from === to ? own : mutual).re;
      admittance.im[from * gaps + to] += (from === to ? own : mutual).im;
    }
  }
}
