/** A verdict is a key. */
export const EXIT_STATUS = { pass: 0, fail: 1, unknown: 2, input: 3, emulator: 4 } as const;
