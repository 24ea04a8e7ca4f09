/** The files of a result, besides `coupling.sNp`. */
export const RESULT_FILES = {
  summary: 'result.json',
  impedance: 'impedance.csv',
  reference: 'reference-impedance.csv',
  curves: 'curves.json',
  gain: 'gain.csv',
} as const;

export const couplingFile = (elements: number) => `coupling.s${elements}p`;

export function isResultFile(name: string): boolean {
  return /^coupling\.s\d+p$/.test(name) || Object.values<string>(RESULT_FILES).includes(name);
}
