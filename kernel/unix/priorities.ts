/** 4.3BSD's priorities (Vahalia, Section 2.6). A smaller number runs first. */

// A thread wakes at the priority that it slept with, so it soon lets go of what it holds.
export const PSWP = 0;
export const PINOD = 10;
export const PRIBIO = 20;
export const PPIPE = 26;
export const PWAIT = 30;
export const PLOCK = 35;
export const PSLEP = 40;

/** Added to a sleep priority, it lets a signal end the sleep. */
export const PCATCH = 0x100;

export const PUSER = 50;
const PWORST = 127;

export const MIN_NICE = -20;
export const MAX_NICE = 19;
export const MAX_USAGE = 255;

export function userPriority(usage: number, nice: number): number {
  return Math.min(Math.max(PUSER + Math.floor(usage / 4) + 2 * nice, PUSER), PWORST);
}

/** The busier the machine, the longer it remembers. `load` is the threads awake for each CPU. */
export function decayed(usage: number, load: number): number {
  return Math.floor((usage * 2 * load) / (2 * load + 1));
}
