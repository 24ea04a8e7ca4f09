export const EXIT = { done: 0, failed: 1, input: 2, hardware: 3, undecided: 4 } as const;
