import type { Warning } from '../core/errors.ts';

const MOST_RETAKES = 2;
/** After this many positions in a row that retaking did not mend, the field has changed for good. */
const MOST_IN_VAIN = 2;
/** This many sound positions earn another try, which bounds the time wasted where every other one looks disturbed. */
const SOUND_FOR_A_TRY = 8;
const LISTED_POSITIONS = 24;

/** Says how often a disturbed position may be taken again, and gives up where that does not help. */
export class RetakeAllowance {
  private credit = MOST_IN_VAIN * SOUND_FOR_A_TRY;

  get retakes(): number {
    return this.credit >= SOUND_FOR_A_TRY ? MOST_RETAKES : 0;
  }

  /** Call once for each position, on the take that is kept. */
  settle(disturbed: boolean): void {
    if (!disturbed) this.credit = Math.min(this.credit + 1, MOST_IN_VAIN * SOUND_FOR_A_TRY);
    else if (this.retakes > 0) this.credit -= SOUND_FOR_A_TRY;
  }
}

/** A position that was taken again, counted from 1 in the order measured, and why. */
export interface Retake {
  position: number;
  reason: string;
}

export function retakenWarnings(retakes: Retake[]): Warning[] {
  if (retakes.length === 0) return [];
  const listed = retakes.slice(0, LISTED_POSITIONS);
  const groups = [...new Set(listed.map(({ reason }) => reason))].map((reason) => {
    const positions = listed.filter((retake) => retake.reason === reason).map(({ position }) => position);
    return `position${positions.length > 1 ? 's' : ''} ${positions.join(', ')} (${reason})`;
  });
  if (retakes.length > listed.length) groups.push(`and ${retakes.length - listed.length} more`);
  const message = `Looked disturbed, and measured again: ${groups.join('; ')}. Only the last take was kept.`;
  return [{ code: 'position-retaken', message }];
}
