/**
 * What compiled guest code calls. A common instruction that hits finishes here; any other pauses the
 * guest, and the core runs its microcode. Both ways must leave the same state behind.
 */
import type { LockEvent, Note } from '../machine/instruction-set.js';
import { meter, PAUSE } from '../machine/runtime/meter.js';
import type { Activation, InstructionName } from './context.js';
import type { Core } from './core.js';
import { INSTRUCTION_NAMES } from './instructions/index.js';
import { MISS } from './microcode.js';
import { READ, WRITE } from './mmu.js';

// One image serves every CPU of a process, so its calls go to whichever is running.
const running = { core: undefined as unknown as Core, activation: {} as Activation };

export function attach(core: Core, activation: Activation): void {
  running.core = core;
  running.activation = activation;
}

function pause(name: InstructionName, ...args: unknown[]): typeof PAUSE {
  running.activation.next = { name, args };
  return PAUSE;
}

/** Starts an atomic, and returns its word's index in `ownedWords`; or does nothing and returns `MISS`. */
function beginAtomic(address: number, value: number): number {
  const { core } = running;
  if (meter.fuel <= 0 || !Number.isFinite(value)) return MISS;
  const physical = core.mmu.tryTranslate(address, WRITE);
  const index = physical === MISS ? MISS : core.memory.tryAtomic(physical);
  if (index === MISS) return MISS;
  meter.fuel--;
  core.cycles += core.costs.atomic;
  return index;
}

const fastPaths = {
  load(address: number): number | typeof PAUSE {
    const { core } = running;
    const physical = meter.fuel > 0 ? core.mmu.tryTranslate(address, READ) : MISS;
    const value = physical === MISS ? MISS : core.memory.tryLoad(physical);
    if (value === MISS) return pause('load', address);
    meter.fuel--;
    return value;
  },

  store(address: number, value: number): undefined | typeof PAUSE {
    const { core } = running;
    const physical =
      meter.fuel > 0 && Number.isFinite(value) ? core.mmu.tryTranslate(address, WRITE) : MISS;
    if (physical === MISS || !core.memory.tryStore(physical, value)) {
      return pause('store', address, value);
    }
    meter.fuel--;
    return undefined;
  },

  swap(address: number, value: number): number | typeof PAUSE {
    const index = beginAtomic(address, value);
    if (index === MISS) return pause('swap', address, value);
    const words = running.core.memory.ownedWords;
    const old = words[index];
    words[index] = value;
    return old;
  },

  fetchAdd(address: number, addend: number): number | typeof PAUSE {
    const index = beginAtomic(address, addend);
    if (index === MISS) return pause('fetchAdd', address, addend);
    const words = running.core.memory.ownedWords;
    const old = words[index];
    words[index] = old + (addend | 0);
    return old;
  },

  compareAndSwap(address: number, expected: number, next: number): boolean | typeof PAUSE {
    const index = Number.isFinite(expected) ? beginAtomic(address, next) : MISS;
    if (index === MISS) return pause('compareAndSwap', address, expected, next);
    const words = running.core.memory.ownedWords;
    if (words[index] !== expected >>> 0) return false;
    words[index] = next;
    return true;
  },

  fence(): undefined | typeof PAUSE {
    const { core } = running;
    if (meter.fuel <= 0 || !core.memory.tryFence()) return pause('fence');
    meter.fuel--;
    core.cycles += core.costs.fence;
    return undefined;
  },
};

/** The part of the instruction set that needs a CPU, to hand to `link`. */
export function createProcessor(): object {
  const slowPaths = INSTRUCTION_NAMES.map((name) => [
    name,
    (...args: unknown[]) => pause(name, ...args),
  ]);
  return {
    ...Object.fromEntries(slowPaths),
    ...fastPaths,
    cpuId(): number {
      running.core.observer?.askedCpuId?.();
      return running.core.id;
    },
    note: (note: Note): void => running.core.observer?.note?.(note),
    noteLock(address: number, event: LockEvent): void {
      const { core } = running;
      core.locks?.note(address, event, core.context.handle);
      core.observer?.noteLock(address, event);
    },
  };
}
