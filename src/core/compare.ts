type Values = ArrayLike<number>;

function dot(a: Values, b: Values): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

/** ⟨a, b⟩ / (‖a‖ ‖b‖), uncentred [2.47]. It is blind to scale, so give `relativeError` beside it. */
export function similarity(found: Values, reference: Values): number {
  const norms = Math.sqrt(dot(found, found) * dot(reference, reference));
  return norms > 0 ? dot(found, reference) / norms : 0;
}

/** ‖found − reference‖ / ‖reference‖. */
export function relativeError(found: Values, reference: Values): number {
  let sum = 0;
  for (let at = 0; at < found.length; at++) sum += (found[at] - reference[at]) ** 2;
  return sum === 0 ? 0 : Math.sqrt(sum / dot(reference, reference));
}
