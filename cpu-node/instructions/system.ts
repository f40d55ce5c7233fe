import {
  FIRST_VECTOR,
  IRQ_LINES,
  LAST_PORT,
  LAST_VECTOR,
  PAGE_BYTES,
  WORD_BYTES,
} from '../../machine/architecture.js';
import { MAX_PRINT_CHARS } from '../../machine/limits.js';
import { hex } from '../../machine/symbols.js';
import { proceedWith } from '../context.js';
import type { Core } from '../core.js';
import { Fault } from '../microcode.js';
import { checkRange, NO_RESULT, toWord, type Microprograms } from './operands.js';

function physicalPage(core: Core, address: number): number {
  if (toWord(address) % PAGE_BYTES !== 0) throw new Fault(`no page starts at ${hex(address)}`);
  return core.mmu.checkPhysical(address);
}

function physicalPageOrZero(core: Core, address: number): number {
  return address === 0 ? 0 : physicalPage(core, address);
}

function toText(text: string): string {
  // A lone surrogate would not survive the wire, and the engines' consoles would differ.
  return String(text).replace(/\p{Surrogate}/gu, '\ufffd');
}

export const unprivilegedInstructions: Microprograms<
  'print' | 'compute' | 'mark' | 'choose' | 'cycleCount' | 'readCounters' | 'liveCpus'
> = {
  print({ uplink }, text) {
    if (text.length > MAX_PRINT_CHARS) {
      throw new RangeError(`print takes at most ${MAX_PRINT_CHARS} characters at a time`);
    }
    uplink.send({ kind: 'print', text: toText(text) });
  },

  compute(core, cycles) {
    if (!(Number.isFinite(cycles) && cycles >= 0)) {
      throw new RangeError(`compute takes a number of cycles, not ${cycles}`);
    }
    core.cycles += Math.min(Math.round(cycles), 2 ** 32);
  },

  mark({ uplink, activation }, name) {
    uplink.send({ kind: 'mark', name: toText(name).slice(0, MAX_PRINT_CHARS) });
    // Not even plain code runs before the hub is told, since a fault may stop the CPU right here.
    activation!.next = proceedWith(undefined);
    return NO_RESULT;
  },

  choose(core, count) {
    if (!Number.isInteger(count) || count < 1 || count > 2 ** 32) {
      throw new RangeError(`choose takes a whole number from 1 to ${2 ** 32}, not ${count}`);
    }
    core.surprises++;
    return core.dice.below(count);
  },

  cycleCount(core) {
    core.surprises++;
    return core.cycles;
  },

  *readCounters({ uplink }) {
    const { busTransactions, migrations } = yield* uplink.ask('read-counters');
    return { busTransactions, migrations };
  },

  *liveCpus({ uplink }) {
    return [...(yield* uplink.ask('live-cpus'))];
  },
};

export const systemInstructions: Microprograms<
  | 'sendIpi'
  | 'setInterrupts'
  | 'halt'
  | 'setTimer'
  | 'powerOff'
  | 'readPort'
  | 'writePort'
  | 'commandIoApic'
  | 'setPageDirectory'
  | 'invalidatePage'
  | 'copyPage'
  | 'showAddressSpace'
> = {
  *sendIpi(core, cpu, vector) {
    checkRange("an IPI's CPU", cpu, 0, core.configuration.cpus - 1);
    checkRange("an IPI's vector", vector, FIRST_VECTOR, LAST_VECTOR);
    yield* core.memory.drain();
    core.cycles += core.costs.sendIpi;
    core.uplink.send({ kind: 'ipi', cpu, vector });
  },

  setInterrupts(core, enabled) {
    const { context } = core;
    core.cycles += core.costs.mask;
    const wereEnabled = !context.masked;
    context.masked = !enabled;
    return wereEnabled;
  },

  *halt(core) {
    while (core.interrupts.pending.length === 0) {
      core.sleep = { state: 'halted', address: 0 };
      yield;
    }
    core.sleep = undefined;
  },

  setTimer({ interrupts }, armed) {
    interrupts.timerArmed = armed;
  },

  *powerOff(core, cause) {
    yield* core.memory.drain();
    core.end({ verdict: 'pass', ...(cause && { cause }) });
    return NO_RESULT;
  },

  *readPort({ memory, uplink }, port) {
    checkRange('a port', port, 0, LAST_PORT);
    yield* memory.drain();
    const value = yield* uplink.ask('read-port', port);
    // Whatever the device wrote to memory before it answered must be seen.
    yield* memory.fence();
    return value;
  },

  *writePort({ memory, uplink }, port, value) {
    checkRange('a port', port, 0, LAST_PORT);
    yield* memory.drain();
    uplink.send({ kind: 'write-port', port, value: value >>> 0 });
  },

  *commandIoApic(core, irq, command) {
    checkRange('an IRQ line', irq, 0, IRQ_LINES - 1);
    if (typeof command === 'object') {
      const { vector, trigger, cpu } = command;
      checkRange("an IRQ's vector", vector, FIRST_VECTOR, LAST_VECTOR);
      checkRange("an IRQ's CPU", cpu ?? 0, 0, core.configuration.cpus - 1);
      if (trigger !== 'edge' && trigger !== 'level') {
        throw new Fault(`an IRQ's trigger is 'edge' or 'level', not ${String(trigger)}`);
      }
      command = { vector, trigger, cpu };
    }
    yield* core.memory.drain();
    core.uplink.send({ kind: 'io-apic', irq, command });
  },

  *setPageDirectory(core, physical) {
    physicalPageOrZero(core, physical);
    yield* core.memory.fence();
    core.cycles += core.costs.tlbFlush;
    core.mmu.setPageDirectory(physical);
  },

  *invalidatePage(core, address) {
    yield* core.memory.fence();
    core.cycles += core.costs.tlbFlush;
    core.mmu.invalidate(toWord(address));
  },

  *copyPage(core, to, from) {
    const pages = { address: physicalPage(core, to), from: physicalPageOrZero(core, from) };
    core.cycles += (PAGE_BYTES / WORD_BYTES) * core.costs.pageWord;
    yield* core.memory.atomic({ op: 'copy-page', ...pages });
  },

  showAddressSpace(core, pageDirectory) {
    core.uplink.send({
      kind: 'show-address-space',
      pageDirectory: physicalPage(core, pageDirectory),
    });
  },
};
