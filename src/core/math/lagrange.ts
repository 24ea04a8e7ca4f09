/**
 * Fills `weights` for the polynomial through as many of the rising `nodes`, those nearest to x, and returns the first
 * of them.
 */
export function lagrangeWeights(nodes: ArrayLike<number>, x: number, weights: Float64Array): number {
  const count = weights.length;
  let [below, above] = [0, nodes.length - 1];
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (nodes[middle] <= x) below = middle;
    else above = middle;
  }
  const first = Math.max(0, Math.min(nodes.length - count, above - (count >> 1)));
  for (let node = first; node < first + count; node++) {
    let [numerator, denominator] = [1, 1];
    for (let other = first; other < first + count; other++) {
      if (other === node) continue;
      numerator *= x - nodes[other];
      denominator *= nodes[node] - nodes[other];
    }
    weights[node - first] = numerator / denominator;
  }
  return first;
}
