/** Puts a call of the C library into words. Its frames drop their arguments, so it goes by what it does. */
import type { Symbols } from '../../machine/symbols.js';

/** These give 0, or else the number of an error. */
const GIVES_ERROR = /^pthread_(?!self|equal|getspecific)/;
/** These give 0 whenever all is well. */
const GIVES_STATUS = /^(sem|mtx|cnd|thrd)_(?!current|equal)/;
/** These give their first argument back. */
const GIVES_TARGET = /^(mem(cpy|move|set)|strn?(cpy|cat))$/;
/** Their objects are numbers or pointers, which no shape marks as the library's. */
const ON_NUMBER = /^(pthread_spin_|pthread_once|call_once)/;
const ERRORS = new Map([
  [1, 'EPERM'],
  [11, 'EAGAIN'],
  [16, 'EBUSY'],
  [22, 'EINVAL'],
  [35, 'EDEADLK'],
  [110, 'ETIMEDOUT'],
]);
const MAX_NAMES = 2;
const MAX_PRINTED_CHARS = 40;

/** The name of another thread. It has none until it has begun, and may get a number later still. */
type Partner = () => string | undefined;

export class LibraryCall {
  /** The locks and the like that it works on. A condition comes before its mutex. */
  readonly objects: string[] = [];
  private readonly read = new Set<string>();
  private readonly written = new Set<string>();
  private allocated: string | undefined;
  private freed: string | undefined;
  private started: Partner | undefined;
  private joined: Partner | undefined;
  private printed = '';

  constructor(
    private readonly name: string,
    private readonly symbols: Symbols,
  ) {}

  /** Such as `pthread_mutex_lock(&m)`, `pthread_create → worker 1` or `strcpy, writing name`. */
  get action(): string {
    const { name, objects, allocated, freed, printed } = this;
    const [started, joined] = [this.started?.(), this.joined?.()];
    const given = freed ?? joined ?? objects.map((object) => `&${object}`).join(', ');
    const call = given === '' ? name : `${name}(${given})`;
    if (allocated ?? started) return `${call} → ${allocated ?? started}`;
    if (this.started) return `${name} → a thread that has not begun`;
    if (given !== '') return call;
    if (printed !== '') return `${name} ${JSON.stringify(printed.slice(0, MAX_PRINTED_CHARS))}`;
    const list = (verb: string, names: Set<string>): string[] =>
      names.size > 0 ? [`${verb} ${[...names].slice(0, MAX_NAMES).join(' and ')}`] : [];
    return [name, ...list('reading', this.read), ...list('writing', this.written)].join(', ');
  }

  /** Whether `action` tells all that its reader needs, even before it has returned. */
  get hasTakenEffect(): boolean {
    return this.started !== undefined || this.freed !== undefined;
  }

  get changesLife(): boolean {
    return (this.allocated ?? this.freed) !== undefined;
  }

  /** For one of the program's variables or blocks. */
  noteAccess(address: number, writes: boolean): void {
    const { symbols, objects } = this;
    const type = symbols.opaqueAt(address);
    if (type === undefined && !ON_NUMBER.test(this.name)) {
      (writes ? this.written : this.read).add(this.wholeAt(address));
      return;
    }
    const object = symbols.nameOf(address);
    if (objects.includes(object) || objects.length === MAX_NAMES) return;
    if (/cond|cnd/.test(type ?? '')) objects.unshift(object);
    else objects.push(object);
  }

  noteBlock(change: 'allocate' | 'free', address: number): void {
    const block = this.symbols.variableAt(address);
    const name = block?.address === address ? `&${block.name}` : this.symbols.showPointer(address);
    if (change === 'allocate') this.allocated = name;
    else this.freed = name;
  }

  noteThread(change: 'start' | 'join', partner: Partner): void {
    if (change === 'start') this.started = partner;
    else this.joined = partner;
  }

  notePrinted(text: string): void {
    this.printed += text;
  }

  /** The array that an element is in, or else the variable. */
  private wholeAt(address: number): string {
    const name = this.symbols.nameOf(address);
    return /^(.*)\[\d+\]$/.exec(name)?.[1] ?? this.symbols.variableAt(address)!.name;
  }

  /** Nothing for a result that only says that all went as usual. */
  outcomeOf(result: unknown): string | undefined {
    const { name } = this;
    const isTold = this.allocated !== undefined || this.printed !== '' || GIVES_TARGET.test(name);
    if (typeof result !== 'number' || isTold) return undefined;
    if (GIVES_ERROR.test(name) || GIVES_STATUS.test(name)) {
      if (result === 0 && !/try|timed/.test(name)) return undefined;
      return `→ ${(GIVES_ERROR.test(name) && ERRORS.get(result)) || result}`;
    }
    const isPointer = this.symbols.variableAt(result) !== undefined && /^(mem|str)/.test(name);
    return `→ ${isPointer ? this.symbols.showPointer(result) : result}`;
  }
}
