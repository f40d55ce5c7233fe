/** Chen's machine had four Pentium Pros at this speed. */
export const CYCLES_PER_MS = 180_000;

/** What everything costs, in cycles. Every instruction pays `instruction`; the rest come on top. */
export const DEFAULT_COSTS = {
  /** A cache hit, or one turn of a loop. */
  instruction: 1,
  /** A call of an async function and its return (Chen, Table 5.1). */
  call: 9,
  /** A locked instruction on an owned line: the best fit to the four locks of that table. */
  atomic: 13,
  fence: 2,
  /** Entering the kernel, or leaving it: what makes Xok's null system call take 1.5 µs. */
  trap: 74,
  /** Taking an interrupt in kernel mode. */
  interrupt: 100,
  contextSwitch: 60,
  /** Changing address space or invalidating a page. */
  tlbFlush: 40,
  sendIpi: 20,
  /** One way between a CPU and the hub. */
  link: 12,
  /** How long the transfer of one line holds the bus. */
  busTransfer: 36,
};

export type Costs = Readonly<typeof DEFAULT_COSTS>;

/** A miss that finds the bus free. */
export function missCycles(costs: Costs): number {
  return 2 * costs.link + costs.busTransfer;
}
