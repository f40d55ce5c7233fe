/** The places in a program where an order can be changed or a fence added, learnt as it runs. */
import { OwnCode } from '../../machine/own-code.js';
import type { Instruction } from '../../cpu-node/context.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { Order } from '../../machine/instruction-set.js';
import type { Frame } from '../../machine/runtime/abi.js';
import type { Task } from '../../machine/runtime/contract.js';
import { CHOICES, usageOf, type Usage } from './usage.js';
import type { Suggestion } from './suggestions.js';

/** One call in the source that uses memory. */
export interface Access {
  readonly file: string;
  readonly line: number;
  readonly source: string;
  readonly kind: Usage['kind'];
  readonly isC: boolean;
  /** Such an access of C has nowhere to write an order. */
  readonly isVolatile: boolean;
  /** The variables that it has been seen to use. */
  readonly names: Set<string>;
  /** Plain data takes no order. Absent until the access has been made. */
  isPlain?: boolean;
}

export interface Slot {
  readonly key: string;
  readonly access: Access;
  readonly change: Exclude<Suggestion['change'], 'remove-fence'>;
  /** What the program gives, and how strong that is. */
  readonly written?: Order;
  readonly order: Order;
  /** From the weakest. */
  readonly choices: readonly Order[];
}

/** The slots that differ from the program. */
export type Edit = ReadonlyMap<Slot, Order>;

interface Caller {
  readonly site: number;
  readonly waits: boolean;
  /** Set if the call is not the program's own. */
  readonly foreignFile?: string;
}

interface Found {
  readonly key: string;
  readonly access: Access;
  readonly usage: Usage;
  readonly fences: Slot[];
}

/** Each of their methods makes one access, and takes an order. */
const VIEWS = /^guest\/(word|sized-word|pointer)\.ts$/;
const SIDES = ['fence-before', 'fence-after'] as const;

export function isNewFence({ change }: Slot): boolean {
  return change === 'fence-before' || change === 'fence-after';
}

/** A call whose order is a variable has a slot for each order that it is given. */
function keyOf(accessKey: string, change: Slot['change'], written?: Order): string {
  return `${accessKey} ${change} ${written}`;
}

export class Slots {
  private readonly ownCode: OwnCode;
  private readonly accesses = new Map<string, Access>();
  private readonly slots = new Map<string, Slot>();
  private readonly foreignFiles = new Set<string>();

  constructor(private readonly program: LinkedProgram) {
    this.ownCode = new OwnCode(program.image);
  }

  /** Those that can be changed, of all that have been reached so far. */
  get all(): Slot[] {
    return [...this.slots.values()].filter(
      (slot) => isNewFence(slot) || slot.access.isPlain === false,
    );
  }

  get leftOut(): string[] {
    if (this.foreignFiles.size === 0) return [];
    if (this.program.symbols.heap.isC) return ['nothing was added round a call of the C library'];
    const files = [...this.foreignFiles].sort().join(', ');
    return [`nothing was changed in smplab's own code, or added round a call to it: ${files}`];
  }

  /** For a task that has just paused at the instruction. */
  before(task: Task, instruction: Instruction): Slot[] {
    const found = this.find(task, instruction);
    if (!found) return [];
    const { key, access, usage, fences } = found;
    const { kind, written, order, failure } = usage;
    const slots = [
      this.slot(key, { access, change: 'order', written, order, choices: CHOICES[kind] }),
    ];
    if (failure) {
      const orders = { written: failure, order: failure, choices: CHOICES.load };
      slots.push(this.slot(key, { access, change: 'failure-order', ...orders }));
    }
    return [...slots, ...fences];
  }

  /** For a task whose instruction has completed. Only then do the symbols know a block of the heap. */
  after(task: Task, instruction: Instruction): Slot[] {
    const found = this.find(task, instruction);
    if (!found) return [];
    const { access, usage, fences } = found;
    const { symbols } = this.program;
    const address = instruction.args[0] as number;
    if (access.kind !== 'fence') access.names.add(symbols.nameOf(address));
    const isPlain = access.kind !== 'fence' && (usage.plain || symbols.scalarAt(address)?.plain);
    access.isPlain ||= isPlain === true;
    return fences;
  }

  /** If the task is inside the program's own call to `waitUntil`: the fence that could follow it. */
  fenceAfterWait(task: Task): Slot | undefined {
    const caller = this.callerOf(task);
    return caller?.waits ? this.slots.get(keyOf(`${caller.site} load`, 'fence-after')) : undefined;
  }

  private find(task: Task, instruction: Instruction): Found | undefined {
    const usage = usageOf(instruction);
    const caller = usage && this.callerOf(task);
    if (caller?.foreignFile) this.foreignFiles.add(caller.foreignFile);
    if (!usage || !caller || caller.foreignFile) return undefined;
    const key = `${caller.site} ${usage.kind}`;
    const access = this.accesses.get(key) ?? this.addAccess(key, caller.site, usage);
    // A wait is many loads, and no fence can be written between them.
    const sides = instruction.name === 'awaitChange' ? SIDES.slice(1) : SIDES;
    const fences = (usage.kind === 'fence' ? [] : sides).map((change) => {
      const choices = CHOICES.fence;
      return this.slot(key, { access, change, order: 'relaxed', choices });
    });
    return { key, access, usage, fences };
  }

  /** The innermost call that is not inside a view's method. */
  private callerOf(task: Task): Caller | undefined {
    const { code } = this.program;
    let waits = false;
    for (const [site] of (task.frames as Frame[]).toReversed()) {
      const position = code.positionOf(site);
      if (this.ownCode.has(position)) return { site, waits };
      if (!VIEWS.test(position.file)) return { site, waits: false, foreignFile: position.file };
      waits ||= position.function.endsWith('waitUntil');
    }
    return undefined;
  }

  private addAccess(key: string, site: number, { kind, volatile }: Usage): Access {
    const { file, line } = this.program.code.positionOf(site);
    const source = this.ownCode.lineAt({ file, line, function: '' }).trim();
    const { isC } = this.program.symbols.heap;
    const access = {
      file,
      line,
      source,
      kind,
      isC,
      isVolatile: !!volatile,
      names: new Set<string>(),
    };
    this.accesses.set(key, access);
    return access;
  }

  private slot(accessKey: string, wanted: Omit<Slot, 'key'>): Slot {
    const key = keyOf(accessKey, wanted.change, wanted.written);
    if (!this.slots.has(key)) this.slots.set(key, { ...wanted, key });
    return this.slots.get(key)!;
  }
}
