type Values = ArrayLike<number>;

export interface Agreement {
  /** ⟨a, b⟩ / (‖a‖ ‖b‖), uncentred [2.47]. It is blind to scale, so give the relative error beside it. */
  similarity: number;
  /** ‖found − reference‖ / ‖reference‖. Absent where the reference is nil. */
  relativeError?: number;
}

/** Over all the traces together. */
export function agreementOf(traces: [found: Values, reference: Values][]): Agreement {
  let [cross, foundPower, referencePower, difference] = [0, 0, 0, 0];
  for (const [found, reference] of traces) {
    for (let k = 0; k < found.length; k++) {
      cross += found[k] * reference[k];
      foundPower += found[k] ** 2;
      referencePower += reference[k] ** 2;
      difference += (found[k] - reference[k]) ** 2;
    }
  }
  return {
    similarity: cross === 0 ? 0 : cross / Math.sqrt(foundPower * referencePower),
    relativeError: referencePower > 0 ? Math.sqrt(difference / referencePower) : undefined,
  };
}

export const similarity = (found: Values, reference: Values) => agreementOf([[found, reference]]).similarity;

export const relativeError = (found: Values, reference: Values) =>
  agreementOf([[found, reference]]).relativeError ?? Number.POSITIVE_INFINITY;
