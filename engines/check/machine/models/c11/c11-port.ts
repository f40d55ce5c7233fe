/** A core's view of memory under `c11`, where the model is told of each access as it was written. */
import { accessOf } from '../../../../../cpu-node/access-of.js';
import type { InstructionName } from '../../../../../cpu-node/context.js';
import type { Core } from '../../../../../cpu-node/core.js';
import { NO_RESULT } from '../../../../../cpu-node/instructions/index.js';
import type { Microprograms } from '../../../../../cpu-node/instructions/operands.js';
import { failsSpuriously, locate } from '../../../../../cpu-node/instructions/ordered.js';
import { checked, checkOrder } from '../../../../../cpu-node/instructions/orders.js';
import { refuseInsideAtomically } from '../../../../../cpu-node/instructions/threads.js';
import type { Microcode } from '../../../../../cpu-node/microcode.js';
import {
  failureOrderOf,
  mayFailSpuriously,
  resultOf,
  resultOfFailure,
} from '../../../../../machine/accesses.js';
import { PAGE_BYTES } from '../../../../../machine/architecture.js';
import type { Access, Order, Value } from '../../../../../machine/instruction-set.js';
import type { Operation } from '../../../../../machine/operations.js';
import { LIBRARYS_OWN } from '../../../../../machine/symbols.js';
import { scalarsIn } from '../../../detectors/plain-data.js';
import { FlatMemory } from '../../flat-memory.js';
import { CATCH_UP } from './c11-memory.js';
import type { Event } from './rules.js';

const NEWEST = { newest: true } as const;

function modifies({ op }: Access): boolean {
  return op !== 'load' && op !== 'store';
}

/** With no order, a load or a store is relaxed, and an atomic is seq-cst between two such fences. */
function eventOf(address: number, access: Access, isAtomic = modifies(access)): Event {
  const fenced = isAtomic && access.order === undefined;
  if (fenced) return { ...access, address, fenced, order: 'seq-cst', failure: 'seq-cst' };
  const failure = failureOrderOf(access) ?? 'relaxed';
  return { ...access, address, fenced, order: access.order ?? 'relaxed', failure };
}

function* eventAt(core: Core, address: number, given: Access, isAtomic?: true): Microcode<Event> {
  const access = portOf(core).asMeant(checked(core, address, given));
  const physical = yield* locate(core, address, access);
  const scalars = scalarsIn(core.program.symbols, address, access.bytes);
  const plain = access.plain || scalars.some((scalar) => scalar.plain);
  const event = { ...eventOf(physical, { ...access, plain }, isAtomic), virtual: address };
  // The words of `smplab/threads` are taken on trust, as its sections are.
  const isTrusted = core.program.symbols.variableAt(address)?.name.startsWith(LIBRARYS_OWN);
  return isTrusted ? { ...event, ...NEWEST } : event;
}

/** What a comparison does if it fails. */
function failing(event: Event): Event {
  return { ...event, op: 'load', order: event.failure };
}

function portOf(core: Core): C11Port {
  return core.memory as C11Port;
}

function* anyAccess(core: Core, address: number, access: Access): Microcode<unknown> {
  const event = yield* eventAt(core, address, access);
  if (!mayFailSpuriously(event) || !failsSpuriously(core)) {
    return resultOf(event, (yield* portOf(core).make(event))!);
  }
  return resultOfFailure(event, (yield* portOf(core).make(failing(event)))!);
}

const SIMPLE = [
  ...(['access', 'load', 'loadPart', 'store', 'storePart'] as const),
  ...(['swap', 'fetchAdd', 'compareAndSwap'] as const),
];

const INSTRUCTIONS: Partial<Microprograms<InstructionName>> = {
  ...Object.fromEntries(
    SIMPLE.map((name) => [
      name,
      (core: Core, ...args: unknown[]) =>
        anyAccess(core, args[0] as number, accessOf({ name, args })!),
    ]),
  ),

  *awaitChange(core, address, seen, order, bytes = 4) {
    const event = yield* eventAt(core, address, { op: 'load', bytes, order });
    const found = yield* portOf(core).make(event, seen);
    if (found !== seen) return found ?? NO_RESULT;
    refuseInsideAtomically(core);
    core.sleep = { state: 'waiting', address };
    for (;;) yield;
  },

  orderedFence(core, order) {
    checkOrder('a fence', order);
    return portOf(core).fence(order);
  },

  *loadLinked(core, address, order) {
    const event = yield* eventAt(core, address, { op: 'load', bytes: 4, order }, true);
    yield* core.memory.loadLinked(event.address);
    return (yield* portOf(core).make({ ...event, ...NEWEST })) as number;
  },

  *storeConditional(core, address, value, order) {
    const event = yield* eventAt(core, address, { op: 'swap', bytes: 4, value, order });
    const holds = yield* portOf(core).redeem(event.address);
    if (holds) yield* portOf(core).make({ ...event, ...NEWEST });
    else if (event.fenced) yield* core.memory.fence();
    return holds;
  },

  *compareAndSwap2(
    core,
    first,
    firstExpected,
    firstNext,
    second,
    secondExpected,
    secondNext,
    order,
  ) {
    const comparison = { op: 'compareAndSwap', bytes: 4, order } as const;
    const events = [
      yield* eventAt(core, first, { ...comparison, expected: firstExpected, value: firstNext }),
      yield* eventAt(core, second, { ...comparison, expected: secondExpected, value: secondNext }),
    ];
    let matches = true;
    for (const event of events) {
      const found = yield* portOf(core).make({ ...failing(event), ...NEWEST });
      matches &&= found === event.expected;
    }
    if (!matches) return false;
    for (const event of events) yield* portOf(core).make({ ...event, op: 'swap', ...NEWEST });
    yield* portOf(core).pair(events[0], events[1]);
    return true;
  },
};

/** The methods of `MemorySystem` serve the MMU, and the instructions of `smplab/threads`. */
export class C11Port extends FlatMemory {
  readonly instructions = INSTRUCTIONS;
  /**
   * A real mutex, `spawn` or `free` only acquires and releases. As seq-cst fences they would order
   * accesses that have nothing to do with them, and hide a missing order.
   */
  private inLibrary = false;

  /** Before each instruction. */
  begin({ activation, program }: Core): void {
    const site = activation ? program.code.siteOf(activation.task) : -1;
    this.inLibrary = program.code.originOf(site) === 'threads';
  }

  asMeant(access: Access): Access {
    const isLight = this.inLibrary && modifies(access) && access.order === undefined;
    return isLight ? { ...access, order: 'acq-rel' } : access;
  }

  /** Returns what the access found; or nothing, if it waits and has only let old values pass. */
  *make(event: Event, seen?: Value): Microcode<Value | undefined> {
    const { cpu } = this;
    const model = this.shared.c11!;
    const prepared = model.prepare(event, seen);
    const lower = yield* this.request(() => model.access(cpu, prepared));
    if (lower === CATCH_UP) return undefined;
    if (event.bytes !== 8) return lower;
    const upper = yield* this.request(() => model.upperWord);
    return (BigInt(upper) << 32n) | BigInt(lower);
  }

  *redeem(address: number): Microcode<boolean> {
    const { cpu, shared } = this;
    return (yield* this.request(() => shared.reservations.redeem(cpu, address))) === 1;
  }

  *pair(first: Event, second: Event): Microcode {
    const { cpu, shared } = this;
    yield* this.request(() => shared.c11!.pair(cpu, first, second));
  }

  override *fence(order: Order = 'seq-cst'): Microcode {
    const { cpu, shared } = this;
    if (this.inLibrary) return;
    yield* this.request(() => shared.c11!.fence(cpu, order));
  }

  override *load(address: number): Microcode<number> {
    return (yield* this.make(eventOf(address, { op: 'load', bytes: 4 }))) as number;
  }

  override *watch(address: number): Microcode<number> {
    const event = eventOf(address, { op: 'load', bytes: 4 });
    return (yield* this.make({ ...event, ...NEWEST })) as number;
  }

  override *atomic(operation: Operation): Microcode<number> {
    if (operation.op === 'copy-page') return yield* this.copyPage(operation);
    const event = eventOf(operation.address, this.asMeant(accessFor(operation)));
    return Number(resultOf(event, (yield* this.make({ ...event, ...NEWEST }))!));
  }

  private *copyPage(operation: Extract<Operation, { op: 'copy-page' }>): Microcode<number> {
    const { cpu, shared } = this;
    yield* this.fence();
    for (const address of [operation.address, operation.from]) {
      yield* this.request(() => shared.c11!.settle(cpu, { address, bytes: PAGE_BYTES }));
    }
    return yield* super.atomic(operation);
  }
}

function accessFor(operation: Operation): Access {
  const bytes = 4;
  switch (operation.op) {
    case 'add':
      return { op: 'fetchAdd', bytes, value: operation.value };
    case 'swap':
      return { op: 'swap', bytes, value: operation.value };
    case 'compare':
      return { op: 'compareAndSwap', bytes, value: operation.value, expected: operation.expected };
    default:
      throw new Error(`under c11, "${operation.op}" needs an instruction of its own`);
  }
}
