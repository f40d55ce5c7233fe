/** Puts a completed instruction into words, with each value as the guest saw it. */
import { accessOf } from '../../cpu-node/access-of.js';
import type { Instruction } from '../../cpu-node/context.js';
import { compares, hasStored, orderTaken, valueAfter, wrap } from '../../machine/accesses.js';
import { TIMER_VECTOR, WORD_BYTES } from '../../machine/architecture.js';
import type { Access, StepTrap, Trap, Value } from '../../machine/instruction-set.js';
import { hex, type Symbols } from '../../machine/symbols.js';
import type { HeapNote } from '../../machine/thread-instructions.js';
import type { TraceEvent } from './events.js';

export type Description = Pick<
  TraceEvent,
  'kind' | 'text' | 'addresses' | 'ipiTo' | 'printed' | 'plain'
>;

/** What an access read from its first word, and what it left there, as unsigned numbers. */
export interface Values {
  readonly loaded?: number;
  readonly stored?: number;
  /** Of eight bytes, exactly: what it left there, or else what it read. */
  readonly wide?: bigint;
}

/** Large words are nearly always addresses or flags, but for a count that has gone below 0. */
function showWord(value: number): string {
  const word = value >>> 0;
  return word >= 0x100_0000 && word < 0xffff_0000 ? hex(word) : String(word);
}

/**
 * A value of the word at `address`. A pointer's reads as `&nodes[2]`. `isSigned` is for memory that no
 * variable describes, and `bytes` is the size of the access.
 */
export function showValue(
  symbols: Symbols,
  address: number,
  value: Value,
  isSigned = (): boolean => false,
  bytes: number = WORD_BYTES,
): string {
  const scalar = symbols.heap.isC ? symbols.scalarAt(address) : undefined;
  // A copy of a struct, or another member of a union, takes no notice of the type that is there.
  if (scalar?.bytes === bytes || scalar?.bitFields) return symbols.showInC(scalar, value);
  if (scalar && value > 0) return `0x${value.toString(16)}`;
  if (typeof value === 'bigint') return String(value);
  const target = symbols.targetOf(address, value);
  if (target !== undefined) return `&${target}`;
  const isNegative = (value | 0) < 0 && (symbols.scalarAt(address)?.signed ?? isSigned());
  return isNegative ? String(value | 0) : showWord(value);
}

export function showVector(vector: number): string {
  return vector === TIMER_VECTOR ? `interrupt ${vector} (timer)` : `interrupt ${vector}`;
}

function showTrap(trap: Trap | StepTrap): string {
  switch (trap.cause) {
    case 'syscall':
      return `system call (${trap.registers.map(showWord).join(', ')})`;
    case 'interrupt':
      return `preempted by ${showVector(trap.vector)}`;
    case 'page-fault':
      return `page fault at ${hex(trap.address)}`;
    case 'exception':
      return `user exception: ${trap.message}`;
    case 'exit':
      return 'user context returns';
    case 'step':
      return 'end of a single step';
  }
}

/** Such as ` (release)`. */
function showOrder(order: string | undefined, isC = false): string {
  return order === undefined ? '' : ` (${isC ? order.replace('-', '_') : order})`;
}

const VERBS: Partial<Record<Access['op'], string>> = {
  compareAndSwap: 'CAS',
  compareAndSwapWeak: 'weak CAS',
  compareExchangeWeak: 'weak CAS',
};

const VERBS_OF_C: typeof VERBS = {
  ...{ swap: 'exchange', fetchAdd: 'fetch_add', fetchSub: 'fetch_sub', fetchAnd: 'fetch_and' },
  ...{ fetchOr: 'fetch_or', fetchXor: 'fetch_xor', compareExchange: 'compare_exchange' },
  compareExchangeWeak: 'compare_exchange_weak',
};

/** For an access of C that is not of the whole of one number, such as ` 4 bytes at`. */
function showSize({ bytes }: Access, address: number, symbols: Symbols): string {
  const scalar = symbols.scalarAt(address);
  if (!scalar || scalar.bytes === bytes || scalar.bitFields) return '';
  return bytes === 1 ? ' 1 byte at' : ` ${bytes} bytes at`;
}

/** For the instruction `access`. Values of eight bytes are followed by their nearest numbers. */
function describeAny(
  access: Access,
  result: unknown,
  show: (value: Value) => string,
): Values & { rest: string } {
  const { op, bytes } = access;
  const [value, expected] = [access.value, access.expected].map((each) => wrap(each ?? 0, bytes));
  const exactly = (last: Value): Values => (typeof last === 'bigint' ? { wide: last } : {});
  if (op === 'store') return { rest: `← ${show(value)}`, stored: Number(value), ...exactly(value) };
  const change = `${show(expected)} → ${show(value)}`;
  if (result === false) return { rest: `${change} fails` };
  const found = result === true ? expected : (result as Value);
  const next = hasStored(access, result) ? valueAfter(access, found) : undefined;
  const loaded = Number(found);
  const stored = next === undefined || next === found ? undefined : Number(next);
  const values = { loaded, stored, ...exactly(next ?? found) };
  if (op === 'load') return { rest: `→ ${show(found)}`, ...values };
  if (op === 'swap') return { rest: `← ${show(value)}, was ${show(found)}`, ...values };
  if (next === undefined) return { rest: `${change} fails, finding ${show(found)}`, ...values };
  const rest = compares(access) ? `${change} succeeds` : `${show(found)} → ${show(next)}`;
  return { rest, ...values };
}

export function describeAccess(
  { name, args }: Instruction,
  result: unknown,
  symbols: Symbols,
  isSigned?: () => boolean,
): (Description & Values) | undefined {
  const [address, first, second, other] = args as number[];
  const general = accessOf({ name, args });
  const { isC } = symbols.heap;
  const order = isC && general?.volatile ? 'volatile' : general && orderTaken(general, result);
  const access = (verb: string, rest: string, values: Values): Description & Values => ({
    kind: values.stored === undefined ? 'read' : 'write',
    text: `${verb} ${symbols.nameOf(address)} ${rest}${showOrder(order, isC)}`,
    addresses: [address],
    ...values,
  });
  const show = (value: Value): string =>
    showValue(symbols, address, value, isSigned, general?.bytes);
  const loaded = typeof result === 'bigint' ? Number(result) : (result as number);
  const store = (stored: number): Description => access('store', `← ${show(stored)}`, { stored });
  const changedTo = (next: number): Values => ({
    loaded,
    stored: next >>> 0 === loaded ? undefined : next >>> 0,
  });
  const outcome = result ? 'succeeds' : 'fails';
  const compared = (): Values => (result ? { loaded: first >>> 0, stored: second >>> 0 } : {});
  switch (name) {
    case 'access': {
      const { rest, ...values } = describeAny(general!, result, show);
      const { op, plain } = general!;
      if (!isC) return access(VERBS[op] ?? op, rest, values);
      const size = showSize(general!, address, symbols);
      return { ...access((VERBS_OF_C[op] ?? op) + size, rest, values), plain };
    }
    case 'load':
    case 'loadPart':
      return access('load', `→ ${show(loaded)}`, { loaded });
    case 'loadLinked':
      return access('loadLinked', `→ ${show(loaded)}`, { loaded });
    case 'awaitChange':
      return result === first
        ? undefined
        : access('wake:', `→ ${show(result as Value)}`, { loaded });
    case 'store':
      return store(first >>> 0);
    case 'storePart':
      return store((first >>> 0) % 2 ** (8 * second));
    case 'swap':
      return access('swap', `← ${show(first)}, was ${show(loaded)}`, changedTo(first));
    case 'fetchAdd': {
      const sum = loaded + (first | 0);
      return access('fetchAdd', `${show(loaded)} → ${show(sum)}`, changedTo(sum));
    }
    case 'compareAndSwap':
      return access('CAS', `${show(first)} → ${show(second)} ${outcome}`, compared());
    case 'storeConditional': {
      const stored = result ? first >>> 0 : undefined;
      return access('storeConditional', `← ${show(first)} ${outcome}`, { stored });
    }
    case 'compareAndSwap2': {
      const [from, to] = (args as number[])
        .slice(4, 6)
        .map((value) => showValue(symbols, other, value));
      const rest = `${show(first)} → ${show(second)}, ${symbols.nameOf(other)} ${from} → ${to}`;
      return { ...access('CAS2', `${rest} ${outcome}`, compared()), addresses: [address, other] };
    }
    default:
      return undefined;
  }
}

/** For C. */
export function describeLife(
  note: Extract<HeapNote, { address: number }>,
  symbols: Symbols,
): Description {
  const { address, local } = note;
  const block = symbols.variableAt(address);
  const name = block?.address === address ? block.name : symbols.nameOf(address);
  const [begins, ends] = local
    ? [`${name} comes into scope`, `${name} goes out of scope`]
    : [`allocate ${name}`, `free ${name}`];
  const text = note.kind === 'allocate' ? begins : ends;
  return { kind: 'life', text, addresses: [address] };
}

export function describeControl(
  { name, args }: Instruction,
  result?: unknown,
  isC = false,
): Description | undefined {
  const [first, second] = args as number[];
  const event = (kind: TraceEvent['kind'], text: string): Description => ({
    kind,
    text,
    addresses: [],
  });
  switch (name) {
    case 'fence':
      return event('fence', 'fence');
    case 'orderedFence':
      return event('fence', `fence${showOrder(args[0] as string, isC)}`);
    case 'sendIpi':
      return { ...event('interrupt', `send interrupt ${second} to CPU ${first}`), ipiTo: first };
    case 'setInterrupts':
      return event('interrupt', `${first ? 'enable' : 'disable'} interrupts`);
    case 'trapped':
      return event('thread', showTrap(args[0] as Trap));
    case 'runUser':
      return event('thread', `run user context ${first}`);
    case 'switchContext':
      return event('thread', `switch to context ${first}`);
    case 'setPageDirectory':
      return event('thread', `switch to address space ${hex(first)}`);
    case 'invalidatePage':
      return event('thread', `invalidate page ${hex(first)}`);
    case 'copyPage':
      return event('thread', `${second ? `copy ${hex(second)} to` : 'zero'} page ${hex(first)}`);
    case 'readPort':
      return event('output', `read port ${hex(first)}`);
    case 'writePort':
      return event('output', `write port ${hex(first)} ← ${showWord(second)}`);
    case 'print': {
      const printed = String(first);
      const text = `print ${JSON.stringify(printed.trimEnd().slice(0, 60))}`;
      return { ...event('output', text), printed };
    }
    case 'choose':
      return event('output', `choose(${first}) → ${result}`);
    case 'mark':
      return event('output', `mark ${first}`);
    default:
      return undefined;
  }
}
