/** Finds all that the program can come to use. Nothing else is read, so nothing else is refused. */
import { InputError } from '../../../base/errors.js';
import { calleeOf, instructionsOf, type Global, type Routine, type Value } from '../ir.js';
import type { Module } from '../read/module.js';
import { refuse } from '../refusal.js';
import { withAccessorMarked } from './accessors.js';
import { withPlainArguments } from './arguments.js';

/** The library's functions that call one of the program's in the caller's own thread. */
const CALLING_BACK = ['qsort', 'bsearch', 'pthread_once', 'call_once'];
/** A system's headers declare these. The library ignores which stream it is given. */
const STREAMS = ['stdin', 'stdout', 'stderr'];
/** SV-COMP's programs define this, but it is the call that is their failure. */
const ALWAYS_LIBRARYS = ['reach_error'];

function globalsIn(value: Value): string[] {
  if (value.kind === 'global') return [value.name];
  if (value.kind === 'aggregate') return value.parts.flatMap(globalsIn);
  return value.kind === 'expression' ? value.instruction.operands.flatMap(globalsIn) : [];
}

export class Reach {
  readonly routines = new Map<string, Routine>();
  readonly globals = new Map<string, Global>();
  readonly libraryFunctions = new Set<string>();
  /** The functions that something takes the address of. */
  readonly pointedTo = new Set<string>();
  /** What the first thread calls, in order: the constructors, and then `main`. */
  readonly starts: string[];
  private readonly waiting: string[] = [];

  constructor(
    private readonly module: Module,
    private readonly isInLibrary: (name: string) => boolean,
    file: string,
  ) {
    if (module.kindOf('main') !== 'routine') {
      const problem = 'it has no `main`. Write one that starts the threads which use this code';
      throw new InputError(problem, { file });
    }
    if (module.kindOf('llvm.global_dtors')) {
      throw new InputError('`__attribute__((destructor))` is not supported', { file });
    }
    this.starts = [...this.constructors(), 'main'];
    for (const name of this.starts) module.at({ line: 1 }, () => this.add(name));
    for (const name of this.waiting) this.follow(name);
  }

  /** Whether one thread can be in two calls of it at once. */
  isRecursive(name: string): boolean {
    const reached = new Set(this.calleesOf(name));
    for (const each of reached) for (const callee of this.calleesOf(each)) reached.add(callee);
    return reached.has(name);
  }

  private calleesOf(name: string): string[] {
    if (CALLING_BACK.includes(name) && !this.routines.has(name)) return [...this.pointedTo];
    const calls = instructionsOf(this.routines.get(name) ?? { blocks: [] }).filter(
      ({ op, assembly }) => op === 'call' && assembly === undefined,
    );
    return calls.flatMap((call) => calleeOf(call) ?? [...this.pointedTo]);
  }

  private constructors(): string[] {
    if (this.module.kindOf('llvm.global_ctors') !== 'variable') return [];
    const { initial } = this.module.global('llvm.global_ctors');
    const entries = initial?.kind === 'aggregate' ? initial.parts : [];
    const priorityOf = (entry: Value): number => {
      const first = entry.kind === 'aggregate' ? entry.parts[0] : undefined;
      return first?.kind === 'integer' ? Number(first.value) : 0;
    };
    return entries.toSorted((a, b) => priorityOf(a) - priorityOf(b)).flatMap(globalsIn);
  }

  private add(name: string): void {
    const { module, routines, globals } = this;
    if (routines.has(name) || globals.has(name) || name.startsWith('llvm.')) return;
    const kind = ALWAYS_LIBRARYS.includes(name) ? undefined : module.kindOf(name);
    if (kind === 'routine') {
      routines.set(
        name,
        withPlainArguments(withAccessorMarked(module.routine(name), module), module),
      );
    } else if (kind === 'variable') {
      const global = module.global(name);
      if (!global.initial && !STREAMS.includes(name)) refuseMissing(name);
      globals.set(name, global);
    } else {
      if (!this.isInLibrary(name)) refuseMissing(name);
      this.libraryFunctions.add(name);
    }
    this.waiting.push(name);
  }

  private follow(name: string): void {
    const { module } = this;
    const global = this.globals.get(name);
    if (global?.initial) module.at(global.origin, () => this.use([global.initial!]));
    for (const instruction of instructionsOf(this.routines.get(name) ?? { blocks: [] })) {
      const callee = calleeOf(instruction);
      module.at(instruction.origin, () => {
        if (callee !== undefined) this.add(callee);
        this.use(instruction.operands.slice(callee === undefined ? 0 : 1));
      });
    }
  }

  private use(values: readonly Value[]): void {
    for (const name of values.flatMap(globalsIn)) {
      this.add(name);
      if (this.globals.has(name)) continue;
      this.pointedTo.add(name);
      const isOwn = this.routines.has(name);
      if (isOwn || (this.libraryFunctions.has(name) && !this.isVariadic(name))) continue;
      refuse(`a pointer to \`${name}\` is not supported: call it from a function of your own`);
    }
  }

  private isVariadic(name: string): boolean {
    return this.module.kindOf(name) !== undefined && this.module.signature(name).isVariadic;
  }
}

function refuseMissing(name: string): never {
  const remedy = 'smplab takes one file, so define it, or #include the .c file that does';
  return refuse(`\`${name}\` is not defined, and is not in smplab's C library. ${remedy}`);
}
