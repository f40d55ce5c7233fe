/** Signals have their 4.3BSD numbers. A set of them is a word with bit n for signal n. */
export const SIGHUP = 1;
export const SIGINT = 2;
export const SIGABRT = 6;
export const SIGKILL = 9;
export const SIGSEGV = 11;
export const SIGPIPE = 13;
export const SIGTERM = 15;
export const SIGSTOP = 17;
export const SIGTSTP = 18;
export const SIGCONT = 19;
export const SIGCHLD = 20;
export const SIGUSR1 = 30;
export const SIGUSR2 = 31;

export const SIGNALS_BY_NAME: ReadonlyMap<string, number> = new Map(
  Object.entries({
    ...{ SIGHUP, SIGINT, SIGABRT, SIGKILL, SIGSEGV, SIGPIPE, SIGTERM },
    ...{ SIGSTOP, SIGTSTP, SIGCONT, SIGCHLD, SIGUSR1, SIGUSR2 },
  }),
);

export function nameOfSignal(signal: number): string {
  return [...SIGNALS_BY_NAME].find(([, number]) => number === signal)?.[0] ?? `signal ${signal}`;
}

export function setOf(signals: readonly number[]): number {
  return signals.reduce((set, signal) => set | (1 << signal), 0) >>> 0;
}

export function has(set: number, signal: number): boolean {
  return (set & (1 << signal)) !== 0;
}

export const UNCATCHABLE = setOf([SIGKILL, SIGSTOP]);
export const STOPPING = setOf([SIGSTOP, SIGTSTP]);
export const IGNORED_BY_DEFAULT = setOf([SIGCHLD, SIGCONT]);
