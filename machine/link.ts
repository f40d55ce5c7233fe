/** Runs an image's modules, which gives every variable its address and yields the program. */
import { MAX_CPUS } from './architecture.js';
import { DEFAULT_MACHINE, lineBytesOf, type MachineConfiguration } from './configuration.js';
import { InputError } from '../base/errors.js';
import {
  KERNEL_SECTION,
  PROGRAM_SECTION,
  type Linking,
  type Queries,
  type SectionInfo,
} from './instruction-set.js';
import { heapUsageOf } from './heap-blocks.js';
import { Params } from './params.js';
import { didYouMean } from '../base/suggest.js';
import type { Image, LoadedImage } from './runtime/contract.js';
import { loadImage } from './runtime/load.js';
import { Abort } from './runtime/meter.js';
import { SectionBuilder, type InitialValue } from './sections.js';
import { holdsPlainData, Symbols } from './symbols.js';

/** A file's default export. Its functions are guest code, which only `LoadedImage` can call. */
export interface ProgramDefinition {
  readonly cpus?: number;
  readonly hosted?: boolean;
  /** Only CPU 0 calls `main` at boot. Any CPU calls it whenever `startCpu` says. */
  readonly onDemand?: boolean;
  readonly setup?: unknown;
  readonly main: unknown;
  readonly invariant?: unknown;
  readonly interrupt?: unknown;
  readonly finish?: unknown;
}

export interface LinkedProgram {
  readonly image: Image;
  readonly code: LoadedImage;
  readonly definition: ProgramDefinition;
  readonly symbols: Symbols;
  readonly sections: readonly SectionInfo[];
  readonly initialValues: readonly InitialValue[];
  /** What the CPUs of this process have warned of so far. */
  readonly warnings: Set<string>;
  /** What the program has said so far that a pass does not cover. */
  readonly caveats: Set<string>;
}

/** The part of the instruction set that needs a CPU, for a process that runs none. */
const NO_PROCESSOR = {
  cpuId(): never {
    throw new Error('no CPU runs module-level code: call cpuId() inside a function');
  },
  fencesCalls: (): boolean => false,
  isSearched: (): boolean => false,
  noteLock(): void {},
  note(): void {},
};

function endOfSections(sections: readonly SectionInfo[]): number {
  const { physical, bytes } = sections[sections.length - 1];
  return physical + bytes;
}

const OPTIONAL_FUNCTIONS = ['setup', 'invariant', 'interrupt', 'finish'] as const;
const MEMBERS = ['cpus', 'hosted', 'main', ...OPTIONAL_FUNCTIONS];

function definitionOf(entry: unknown, file: string): ProgramDefinition {
  const definition = entry as ProgramDefinition | undefined;
  const refuse = (problem: string): never => {
    throw new InputError(problem, { file });
  };
  if (typeof definition?.main !== 'function') {
    return refuse(
      'it exports no program. Add `export default program({ async main(cpu) { … } });`',
    );
  }
  const { cpus = 1 } = definition;
  if (!Number.isInteger(cpus) || cpus < 1 || cpus > MAX_CPUS) {
    refuse(`the program's cpus must be a whole number from 1 to ${MAX_CPUS}, not ${cpus}`);
  }
  for (const name of OPTIONAL_FUNCTIONS) {
    if (definition[name] !== undefined && typeof definition[name] !== 'function') {
      refuse(`the program's ${name} must be a function, as in \`async ${name}() { … }\``);
    }
  }
  // A misspelt `finish` would otherwise never run, and its assertions would seem to pass.
  const stray = Object.keys(definition).find((key) => ![...MEMBERS, 'onDemand'].includes(key));
  if (stray !== undefined) {
    const advice = didYouMean(stray, MEMBERS) || ` It may have ${MEMBERS.join(', ')}.`;
    refuse(`a program has no member "${stray}".${advice}`);
  }
  return definition;
}

/** One run of the modules. */
class Loading {
  readonly params: Params;
  askedCpuCount = false;
  hasLinearizable = false;
  private readonly builder: SectionBuilder;
  private moduleSection = KERNEL_SECTION;
  private sections?: SectionInfo[];
  private symbols?: Symbols;

  constructor(
    private readonly image: Image,
    private readonly configuration: MachineConfiguration,
  ) {
    this.params = new Params(configuration.params);
    this.builder = new SectionBuilder(lineBytesOf(configuration));
  }

  run(processor: object): LinkedProgram {
    const { image, builder } = this;
    const code = loadImage(image, {
      machine: { ...processor, ...this.linking(), ...this.queries() },
      countsWork: this.configuration.costs.operation > 0,
      enterModule: ({ origin, path }) => {
        builder.file = path;
        const { hosted } = this.configuration;
        this.moduleSection = hosted && origin !== 'kernel' ? PROGRAM_SECTION : KERNEL_SECTION;
      },
    });
    this.sections = builder.place();
    this.symbols = new Symbols(builder.variables, heapUsageOf(image), image.debug);
    return {
      image,
      code,
      definition: definitionOf(code.entry, image.entry),
      symbols: this.symbols,
      sections: this.sections,
      initialValues: builder.initialValues,
      warnings: new Set(),
      caveats: new Set(),
    };
  }

  private linking(): Linking {
    const building = (): SectionBuilder => {
      if (!this.sections) return this.builder;
      throw new Error('variables get their addresses before the run: declare this at module level');
    };
    return {
      declareLinearizable: () => {
        this.hasLinearizable = true;
      },
      declareSection: (name) => building().addSection(name),
      declare: (name, shape, bytes, align, section = this.moduleSection, traits) =>
        building().addVariable(name, shape, bytes, align, section, traits),
      initialize: (address, value, bytes) => {
        if (!Number.isFinite(value)) throw new Error(`an initial value cannot be ${value}`);
        building().initialValues.push({ address, value, bytes });
      },
    };
  }

  private queries(): Omit<Queries, keyof typeof NO_PROCESSOR> {
    const { configuration } = this;
    const placed = (): SectionInfo[] => {
      if (this.sections) return this.sections;
      throw new Error('sections are placed after every module has run: ask inside a function');
    };
    return {
      param: (name, fallback) => this.params.read(name, fallback),
      cpuCount: () => {
        this.askedCpuCount = true;
        return configuration.cpus;
      },
      lineBytes: () => lineBytesOf(configuration),
      tickMs: () => configuration.tickMs,
      cyclesPerMs: () => configuration.cyclesPerMs,
      memoryBytes: () => configuration.memoryBytes,
      sectionCount: () => placed().length,
      sectionInfo: (section) => placed()[section],
      freeMemoryStart: () => endOfSections(placed()),
      nameOf: (address, shape) => {
        const symbols = this.symbols ?? new Symbols(this.builder.variables);
        return (shape && symbols.nameOfPart(address, shape)) ?? symbols.nameOf(address);
      },
      fail: (kind, message) => {
        throw new Abort(kind, String(message));
      },
    };
  }
}

/** `processor` is the part of the instruction set that a CPU provides. */
export function link(
  image: Image,
  configuration: MachineConfiguration,
  processor: object = NO_PROCESSOR,
): LinkedProgram {
  return new Loading(image, configuration).run(processor);
}

type Settings = Omit<MachineConfiguration, 'cpus' | 'hosted'> & { cpus?: number };

/** What the program says of itself, which its own modules may need before it has said it. */
function discover(image: Image, guess: MachineConfiguration, fixed: boolean): ProgramDefinition {
  let firstError: unknown;
  for (const cpus of [guess.cpus, 2, 1, 3, 5, 6, 7, 8, MAX_CPUS]) {
    const loading = new Loading(image, { ...guess, cpus });
    try {
      return loading.run(NO_PROCESSOR).definition;
    } catch (error) {
      firstError ??= error;
      const mayBeTheGuess = !fixed && loading.askedCpuCount;
      if (!mayBeTheGuess) break;
    }
  }
  throw firstError;
}

/** Completes the settings from the program, and refuses them if it cannot run with them. */
export function settle(image: Image, settings: Settings): MachineConfiguration {
  const defaultCpus = DEFAULT_MACHINE.cpus;
  const guess = { ...settings, hosted: false, cpus: settings.cpus ?? defaultCpus };
  const definition = discover(image, guess, settings.cpus !== undefined);
  const cpus = settings.cpus ?? definition.cpus ?? defaultCpus;
  const onDemand = definition.onDemand === true && { onDemand: true as const };
  const configuration = { ...guess, cpus, hosted: definition.hosted === true, ...onDemand };

  const loading = new Loading(image, configuration);
  const {
    sections,
    symbols,
    definition: { invariant },
  } = loading.run(NO_PROCESSOR);
  const needed = endOfSections(sections);
  loading.params.refuseUnread(image.sources.map(({ text }) => text));
  if (needed > configuration.memoryBytes) {
    const size = `${Math.ceil(needed / 1024)} KiB`;
    const problem = `its variables need ${size}, which is more than the machine has. Raise memory.size`;
    throw new InputError(problem, { file: image.entry });
  }
  const judged =
    invariant !== undefined ||
    loading.hasLinearizable ||
    symbols.heap.allocates ||
    symbols.variables.some(({ shape }) => holdsPlainData(shape));
  return judged ? { ...configuration, judged } : configuration;
}
