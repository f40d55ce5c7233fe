/** The default machine's clock. Chen's had four Pentium Pros at this speed. */
export const CYCLES_PER_MS = 180_000;

/**
 * What everything costs on the default machine, in cycles. Every instruction pays `instruction`, and
 * the rest come on top. A recording that lacks a price gets it from here, so a new one must be 0.
 */
export const DEFAULT_COSTS = {
  /** A cache hit, or one turn of a loop. */
  instruction: 1,
  /** An operator, a branch or a plain call, as compiler/translate/work.ts counts them. */
  operation: 0,
  /** A call of an async function and its return (Chen, Table 5.1). */
  call: 9,
  /** A locked instruction on an owned line: the best fit to the four locks of that table. */
  atomic: 13,
  fence: 2,
  /** Turning interrupts off, or on. */
  mask: 0,
  /** Entering the kernel, or leaving it: what makes Xok's null system call take 1.5 µs. */
  trap: 74,
  /** What a page fault in user mode adds to its trap. */
  pageFault: 0,
  /** Taking an interrupt in kernel mode. */
  interrupt: 100,
  contextSwitch: 60,
  createContext: 0,
  /** Making a code handle for a closure. A module-level function is code already. */
  createCode: 0,
  /** Changing address space or invalidating a page. */
  tlbFlush: 40,
  /** A walk of the page tables, besides the misses of its two loads. */
  tlbFill: 0,
  /** From the instruction until the interrupt leaves for the other CPU. The sender waits. */
  sendIpi: 20,
  /** One way between a CPU and the hub. */
  link: 12,
  /** How long the transfer of one line holds the bus. */
  busTransfer: 36,
  /** For each word of a page that is copied or cleared, besides the bus's time for its lines. */
  pageWord: 0,
  /** One byte's time on the Ethernet's wire. A frame takes 24 more for its framing. */
  wireByte: 0,
};

export type Costs = Readonly<typeof DEFAULT_COSTS>;

/** A miss that finds the bus free. */
export function missCycles(costs: Costs): number {
  return 2 * costs.link + costs.busTransfer;
}
