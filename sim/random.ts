/** A seeded stream of random numbers. */
export interface Random {
  /** In [0, 1). */
  uniform(): number;
  /** Mean 0, variance 1. */
  normal(): number;
}

/** The keys name the stream, so that what a pose reads does not depend on what was read before it. */
export function seededRandom(...keys: (number | string)[]): Random {
  let [a, b, c, d] = [0x9e3779b9, 0x243f6a88, 0xb7e15162, 1];
  // The small fast counting generator, sfc32.
  const uniform = () => {
    const sum = (a + b + d) | 0;
    d = (d + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  };
  for (const character of keys.join('/')) {
    a ^= Math.imul(character.charCodeAt(0), 0x85ebca6b);
    uniform();
  }
  for (let round = 0; round < 16; round++) uniform();

  // Marsaglia's polar method gives two at a time.
  let spare: number | undefined;
  const normal = (): number => {
    if (spare !== undefined) {
      const value = spare;
      spare = undefined;
      return value;
    }
    for (;;) {
      const x = 2 * uniform() - 1;
      const y = 2 * uniform() - 1;
      const radius = x * x + y * y;
      if (radius >= 1 || radius === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(radius)) / radius);
      spare = y * factor;
      return x * factor;
    }
  };
  return { uniform, normal };
}
