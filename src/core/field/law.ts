import { LIGHT_SPEED_M_PER_S } from '../constants.ts';

/** With fewer modes than this the field is not taken to be diffuse. */
export const USABLE_MODES_PER_MHZ = 1.5;

/** Weyl's law [3.10], without the term for the edges, which takes off 0.03 per MHz in a room of 3 m. */
export function modesPerMHz(volumeM3: number, frequencyHz: number): number {
  return (8e6 * Math.PI * volumeM3 * frequencyHz ** 2) / LIGHT_SPEED_M_PER_S ** 3;
}

/** Where the chamber reaches 1.5 modes per MHz. */
export function lowestUsableHz(volumeM3: number): number {
  return Math.sqrt(USABLE_MODES_PER_MHZ / modesPerMHz(volumeM3, 1));
}
