/** Checks what a CPU on another host sends, so that no frame can crash or corrupt the hub. */
import { FIRST_VECTOR, IRQ_LINES, LAST_VECTOR } from '../../machine/architecture.js';
import { PAGE_BYTES, WORD_BYTES } from '../../machine/architecture.js';
import { lineBytesOf } from '../../machine/configuration.js';
import { LOCK_CHANGE_FIELDS } from '../../machine/locks.js';
import { FOR_OWNERSHIP, INPUT_FIELDS } from '../../machine/messages.js';
import type { CpuEvent, CpuMessage } from '../../machine/messages.js';
import type { Operation } from '../../machine/operations.js';
import type { Hub } from '../hub.js';

// By hand, since this runs for every miss, and a schema library would cost more than the miss.
type Check = (value: unknown) => boolean;
type Fields = Record<string, Check>;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
const between =
  (min: number, max: number, step = 1): Check =>
  (value) =>
    typeof value === 'number' && value >= min && value <= max && value % step === 0;
const oneOf =
  (...choices: unknown[]): Check =>
  (value) =>
    choices.includes(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check, stride = 1): Check =>
  (value) =>
    Array.isArray(value) && value.length % stride === 0 && value.every(check);

function shaped(fields: Fields): Check {
  const checks = Object.entries(fields);
  return (value) => isObject(value) && checks.every(([name, check]) => check(value[name]));
}

function tagged(tag: string, variants: Record<string, Fields>): Check {
  const checks = new Map<unknown, Check>(
    Object.entries(variants).map(([name, fields]) => [name, shaped(fields)]),
  );
  return (value) => isObject(value) && checks.get(value[tag])?.(value) === true;
}

const count = between(0, Number.MAX_SAFE_INTEGER);
const word = between(-(2 ** 31), 2 ** 32 - 1);
const number: Check = (value) => typeof value === 'number';
const flag = oneOf(true, false);
const text: Check = (value) => typeof value === 'string';
const vector = between(FIRST_VECTOR, LAST_VECTOR);

const place = { file: optional(text), line: optional(count) };
const ending = tagged('verdict', {
  pass: {},
  unknown: { reason: text },
  fail: {
    failure: shaped({
      kind: text,
      message: text,
      ...place,
      stack: optional(listOf(shaped(place))),
    }),
  },
});

function eventCheck({ configuration }: Hub): Check {
  const aligned = (bytes: number): Check => between(0, configuration.memoryBytes - bytes, bytes);
  const [address, page] = [aligned(WORD_BYTES), aligned(PAGE_BYTES)];
  const line = aligned(lineBytesOf(configuration));
  const need: Check = (value) =>
    line(value) || (count(value) && line(Number(value) - FOR_OWNERSHIP));
  const also = optional(listOf(need));
  const cpu = between(0, configuration.cpus - 1);
  const comparison = { address, expected: word, value: word };
  const operation = tagged('op', {
    load: { address, watch: flag },
    store: { address, value: word, mask: word },
    swap: { address, value: word },
    add: { address, value: word },
    'store-conditional': { address, value: word },
    compare: comparison,
    'compare-two': { ...comparison, second: shaped(comparison) },
    'copy-page': { address: page, from: page },
  } satisfies Record<Operation['op'], Fields>);
  const route = shaped({ vector, cpu: optional(cpu), trigger: optional(oneOf('edge', 'level')) });
  return tagged('kind', {
    read: { line, also },
    'read-for-ownership': { line, also },
    perform: { operation, also },
    tick: {},
    evicted: { line, modified: flag },
    recalled: { line, modified: flag },
    'take-handle': { handle: number },
    'describe-handle': { handle: number },
    'count-handles': {},
    'read-counters': {},
    'live-cpus': {},
    'read-port': { handle: count },
    'write-port': { port: count, value: word },
    'context-recalled': { handle: count, kept: flag },
    ipi: { cpu, vector },
    'io-apic': { irq: between(0, IRQ_LINES - 1), command: (value) => text(value) || route(value) },
    'free-code': { owner: number },
    print: { text },
    warn: { text },
    mark: { name: text },
    locks: { changes: listOf(word, LOCK_CHANGE_FIELDS), wanted: word },
    thread: { thread: count, holder: count, given: optional(text), runs: text, isOwn: flag },
    'show-address-space': { pageDirectory: page },
    end: { ending },
  } satisfies Record<CpuEvent['kind'], Fields>);
}

export class FrameChecks {
  private readonly lineFields: number;
  private readonly message: Check;

  constructor(private readonly hub: Hub) {
    this.lineFields = 1 + lineBytesOf(hub.configuration) / WORD_BYTES;
    const info = shaped({ kind: oneOf('code', 'user-context', 'kernel-context'), owner: number });
    const bytes = optional((value) => value instanceof Uint8Array);
    this.message = shaped({
      lines: listOf(word, this.lineFields),
      handles: listOf(shaped({ handle: count, info: optional(info), bytes })),
      events: listOf(eventCheck(hub)),
      parked: optional(count),
      inputs: listOf(count, INPUT_FIELDS),
      status: shaped({
        state: oneOf('running', 'waiting', 'halted', 'finished'),
        instructions: count,
        cycles: count,
        migrations: count,
        received: count,
        ticking: flag,
        site: (site) => site === -1 || (count(site) && this.isSite(site as number)),
        waitingOn: word,
        thread: count,
        accesses: count,
        misses: count,
        stalls: count,
        stalledMicroseconds: count,
      }),
    });
  }

  isWellFormed(frame: unknown): boolean {
    if (!isObject(frame)) return false;
    return 'status' in frame ? this.message(frame) : frame.booted === true || count(frame.still);
  }

  /** Whether a well-formed message writes only its CPU's lines, and answers only what was asked. */
  isInTurn(cpu: number, { lines, events, status }: CpuMessage): boolean {
    const { directory, contexts, roster } = this.hub;
    for (let start = 0; start < lines.length; start += this.lineFields) {
      const line = directory.stateOf(lines[start]);
      if (!line?.exclusive || !line.holders.has(cpu)) return false;
    }
    const answered = new Set<string>();
    const isFirst = (name: string): boolean => answered.size < answered.add(name).size;
    const wasAsked = (event: CpuEvent): boolean | undefined => {
      if (event.kind === 'recalled') {
        return directory.stateOf(event.line)?.recalling.has(cpu) && isFirst(`line ${event.line}`);
      }
      if (event.kind !== 'context-recalled') return true;
      return contexts.isRecalling(cpu, event.handle) && isFirst(`context ${event.handle}`);
    };
    return status.instructions >= roster.statuses[cpu].instructions && events.every(wasAsked);
  }

  private isSite(site: number): boolean {
    try {
      return this.hub.program.code.positionOf(site).file !== undefined;
    } catch {
      return false;
    }
  }
}
