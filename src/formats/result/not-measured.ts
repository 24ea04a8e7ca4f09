import { listSome } from '../../core/units.ts';

export const QUANTITY_NAMES = {
  resistance: 'Re Z',
  reactance: 'Im Z',
  /** With the isolation and the direct path. */
  coupling: 'coupling',
  /** With the active reflection. */
  returnLoss: 'return loss',
  envelopeCorrelation: 'envelope correlation on 50 Ω',
  openEnvelopeCorrelation: 'envelope correlation with open ports',
  efficiency: 'efficiency',
} as const;
export type Quantity = keyof typeof QUANTITY_NAMES;

/** What the data do not give. The summary leaves its figures out; the matrix's files hold finite stand-ins. */
export interface NotMeasured {
  quantities: Quantity[];
  /** From 1, where it is so for some elements only. */
  elements?: number[];
  reason: string;
}

/** Why a quantity was not measured, of all the elements or of one from 0. Undefined if it was. */
export function whyNot({ notMeasured }: { notMeasured?: NotMeasured[] }, quantity: Quantity, element = -1) {
  return notMeasured?.find(
    ({ quantities, elements }) => quantities.includes(quantity) && (elements?.includes(element + 1) ?? true),
  )?.reason;
}

export function notMeasuredText({ quantities, elements, reason }: NotMeasured): string {
  const whose = elements ? ` of element ${listSome(elements)}` : '';
  return `${quantities.map((quantity) => QUANTITY_NAMES[quantity]).join(', ')}${whose}. ${reason}`;
}
