const BINS = 60;
/** In RMS amplitudes. One value in 8000 lies beyond. */
const LARGEST = 3;

/** Counts stirred amplitudes, each relative to the RMS over the positions at its own frequency. */
export class AmplitudeHistogram {
  private readonly counts = new Float64Array(BINS + 1);

  add(amplitude: number): void {
    this.counts[Math.min(BINS, Math.floor((amplitude * BINS) / LARGEST))]++;
  }

  merge(other: AmplitudeHistogram): void {
    for (let bin = 0; bin <= BINS; bin++) this.counts[bin] += other.counts[bin];
  }

  /**
   * The distribution beside Rayleigh's [3.7], and the largest gap between them. The mean and the RMS came from these
   * same N positions, which turns the exponential law of the power into (N − 1) · Beta(1, N − 2).
   */
  fit(independentPositions: number) {
    const whole = this.counts.reduce((sum, count) => sum + count);
    const freedom = independentPositions - 1;
    if (whole === 0 || freedom < 3) return undefined;
    const amplitude = Array.from({ length: BINS }, (_, bin) => ((bin + 1) * LARGEST) / BINS);
    let below = 0;
    const measured = amplitude.map((_, bin) => {
      below += this.counts[bin];
      return below / whole;
    });
    const expected = amplitude.map((value) => 1 - Math.max(0, 1 - value ** 2 / freedom) ** (freedom - 1));
    const distance = Math.max(...measured.map((share, bin) => Math.abs(share - expected[bin])));
    return { distance, curves: { amplitude, measured, expected } };
  }
}
