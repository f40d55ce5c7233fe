/** The machines that the papers measured on, with the source of each price. See docs/reference/machines.md. */
import { DEFAULT_CACHE, type CacheGeometry } from './configuration.js';
import { CYCLES_PER_MS, DEFAULT_COSTS, type Costs } from './costs.js';

export interface Price {
  readonly cycles: number;
  /** Read from a document, fitted to one published figure, or chosen with no source. */
  readonly basis: 'cited' | 'calibrated' | 'assumed';
  readonly source: string;
}

export interface Profile {
  readonly description: string;
  /** Whose figures its prices may be calibrated on: at most three prices for each paper. */
  readonly paper?: string;
  readonly cyclesPerMs: number;
  readonly cache: CacheGeometry | 'off';
  /** One that is left out has no source, and is the default machine's. */
  readonly prices: Readonly<Partial<Record<keyof Costs, Price>>>;
}

const cited = (cycles: number, source: string): Price => ({ cycles, basis: 'cited', source });
const assumed = (cycles: number, source: string): Price => ({ cycles, basis: 'assumed', source });
const calibrated = (cycles: number, source: string): Price => ({
  cycles,
  basis: 'calibrated',
  source,
});

const BOX = "The 86Box emulator's timing model of the P6 core";
const MUSASHI = "The Musashi emulator's table for the 68020, which stands in for the 68030";

/** The Pentium Pro and the Pentium III have one core, the P6, and the Pentium M derives from it. */
const P6 = {
  instruction: cited(1, `${BOX}: a load or a store.`),
  operation: cited(1, `${BOX}: an addition. No two overlap here.`),
  call: cited(9, 'Chen, Table 5.1: an empty procedure call on the Pentium Pro.'),
  mask: cited(6, `${BOX}: 7 cycles for cli or sti.`),
  trap: cited(
    136,
    'Hohmuth, on Pentium IIIs: the mean of 203 cycles into the kernel by an interrupt ' +
      '(Section 5.1.1) and 70 back (Table 5.4).',
  ),
  interrupt: cited(273, 'The sum of the same two.'),
  tlbFill: assumed(2, 'A cycle for each of its loads.'),
  createContext: assumed(16, 'A store for each word of a frame of registers.'),
};

const PENTIUM_3 = {
  ...P6,
  atomic: calibrated(10, 'Hohmuth, Table 5.1: CAS on a uniprocessor.'),
  sendIpi: calibrated(647, 'Hohmuth, Table 5.1: the latency of an IPI.'),
};

export const PROFILES = {
  default: {
    description: 'The machine that programs get unless they name another.',
    cyclesPerMs: CYCLES_PER_MS,
    cache: DEFAULT_CACHE,
    prices: {},
  },

  'pentium-pro': {
    description: "Chen's 180 MHz Pentium Pros, each with 128 KiB of cache (Chapter 5).",
    paper: 'Chen',
    cyclesPerMs: 180_000,
    cache: DEFAULT_CACHE,
    prices: {
      ...P6,
      call: calibrated(9, 'Chen, Table 5.1: an empty procedure call.'),
      atomic: calibrated(18, 'Chen, Table 5.1: the read lock, which has the same atomics as ours.'),
      wireByte: calibrated(
        92,
        'Chen, Table 5.5: the sendto itself. He names no card or packet size.',
      ),
    },
  },

  'pentium-3': {
    description:
      "Hohmuth's 450 MHz Pentium III under his uniprocessor kernel, whose atomics do not lock the " +
      'bus (Section 5.1). The cache has no source.',
    paper: 'Hohmuth',
    cyclesPerMs: 450_000,
    cache: DEFAULT_CACHE,
    prices: PENTIUM_3,
  },

  'pentium-3-smp': {
    description: 'The same under his multiprocessor kernel, whose atomics lock the bus.',
    paper: 'Hohmuth',
    cyclesPerMs: 450_000,
    cache: DEFAULT_CACHE,
    prices: { ...PENTIUM_3, atomic: calibrated(34, 'Hohmuth, Table 5.1: bus-locked CAS.') },
  },

  'pentium-3-800': {
    description: "Hohmuth's 800 MHz Pentium III, with 256 KiB of cache (Section 5.2.1).",
    paper: 'Hohmuth',
    cyclesPerMs: 800_000,
    cache: { ...DEFAULT_CACHE, sizeBytes: 256 * 1024 },
    prices: {
      ...PENTIUM_3,
      trap: cited(435, 'Hohmuth, Table 5.4: the mean of 800 cycles into the kernel and 70 back.'),
      interrupt: cited(870, 'The sum of the same two.'),
      busTransfer: cited(74, 'Hohmuth, Section 5.2.2.2: a miss takes 98 cycles, with both links.'),
    },
  },

  'pentium-m': {
    description: "Parmer and Song's 1 GHz Pentium M (Section 4). The cache has no source.",
    paper: 'Parmer and Song',
    cyclesPerMs: 1_000_000,
    cache: DEFAULT_CACHE,
    prices: {
      ...P6,
      atomic: cited(10, 'Hohmuth, Table 5.1: CAS on a uniprocessor Pentium III.'),
      trap: calibrated(21, 'Parmer and Song, Section 4: an invocation between domains.'),
    },
  },

  mc68030: {
    description: "Massalin and Pu's 25 MHz 68030, with its caches off (Appendix A.2).",
    paper: 'Massalin and Pu',
    cyclesPerMs: 25_000,
    cache: 'off',
    prices: {
      instruction: calibrated(
        1,
        'Massalin and Pu, Table 1: a list insert with no synchronization.',
      ),
      operation: cited(2, `${MUSASHI}: an addition of registers.`),
      call: cited(
        0,
        'Massalin and Pu, Section 3.4: what they timed was in-line assembly, as their code ' +
          'generator makes it. A call in C took 25 cycles.',
      ),
      atomic: cited(12, `${MUSASHI}: CAS and CAS2.`),
      fence: assumed(0, 'The processor needs none.'),
      trap: cited(20, `${MUSASHI}: TRAP, and RTE.`),
      pageFault: cited(30, `${MUSASHI}: a bus error takes 50 cycles.`),
      interrupt: cited(50, `${MUSASHI}: 30 cycles, and RTE.`),
      contextSwitch: assumed(
        96,
        'A memory cycle to save each of 16 registers, and one to load it.',
      ),
      createContext: assumed(48, 'A memory cycle for each of 16 registers.'),
      createCode: calibrated(662, 'Massalin and Pu, Table 5: creating the cooker.'),
      tlbFill: calibrated(34, 'Massalin and Pu, Table 2: filling one TLB entry.'),
      link: assumed(0, 'The memory cycle is all that an access takes.'),
      busTransfer: cited(3, 'Massalin and Pu, Appendix A.2: a memory cycle of 100 ns, rounded up.'),
      pageWord: cited(3, 'The same memory cycle.'),
    },
  },
} satisfies Record<string, Profile>;

export type MachineName = keyof typeof PROFILES;
export const MACHINE_NAMES = Object.keys(PROFILES) as MachineName[];

export function costsOf({ prices }: Profile): Costs {
  const own = Object.entries(prices).map(([name, { cycles }]) => [name, cycles]);
  return { ...DEFAULT_COSTS, ...Object.fromEntries(own) };
}
