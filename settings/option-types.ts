/** The options of the library's functions. `settings/` holds the schemas that enforce them. */
import type { MemoryModel, ParamValue } from '../machine/configuration.js';
import type { Costs } from '../machine/costs.js';
import type { Direction, FaultType } from '../machine/faults.js';
import type { MachineName } from '../machine/profiles.js';

/** A number of bytes, or text such as `64MiB`. */
type Size = number | string;
/** Text such as `500ms` or `1.5s`. */
type Duration = string;

/** A fault's keys, as docs/tasks/faults.md describes them. */
export interface FaultKeys {
  type: FaultType;
  cpus?: number | number[] | 'all' | 'one';
  at?: Duration;
  for?: Duration;
  every?: Duration;
  on?: string;
  direction?: Direction;
  delay?: Duration;
  jitter?: Duration;
  probability?: number;
  count?: number;
  vector?: number;
}

/** Keys, or a SPEC such as `partition cpus=2,3 at=1s for=500ms`. */
type FaultSetting = FaultKeys | string;

type OnOrOff = boolean | 'on' | 'off';

/** A cluster file's keys. */
export interface ClusterSettings {
  version?: 1;
  cpus?: number;
  program?: string;
  params?: Record<string, ParamValue>;
  machine?: MachineName;
  /** Such as `450MHz`. */
  clock?: string;
  /** In cycles, in place of the machine's own. */
  costs?: Partial<Costs>;
  memory?: { size?: Size; model?: MemoryModel };
  cache?: 'off' | { size?: Size; line?: Size; ways?: number };
  coherence?: OnOrOff | { parking?: OnOrOff; prefetch?: OnOrOff; migratory?: OnOrOff };
  tick?: Duration;
  hub?: { listen?: string; fenceAfter?: Duration };
  network?: {
    loopback?: boolean;
    /** A chance, such as 0.05 or `5%`. */
    loss?: number | string;
    reorder?: number | string;
    pcap?: string;
    listen?: string | number;
    peer?: string | number;
  };
  disk?: { size?: Size; image?: string };
  faults?: FaultSetting[];
}

export interface PlanOptions {
  /** A `.ts`, `.c` or `.ll` file, a built-in's name or a cluster file. By default `./cluster.yaml`, else the demo. */
  target?: string | URL;
  /** A cluster file, or its keys, whose settings apply to the target. */
  config?: string | URL | ClusterSettings;
  /** From 1 to 64. */
  cpus?: number;
  /** Whose clock, caches and costs the run has, such as `pentium-pro`. */
  machine?: MachineName;
  /** `tso` by default, but `c11` when C is checked. */
  memoryModel?: MemoryModel;
  /** Values for the program's `param` calls. A name that it never reads is an error. */
  params?: Record<string, ParamValue>;
  /** Faults to inject, besides those of the cluster file or the built-in. */
  faults?: FaultSetting | FaultSetting[];
  /** For a `.c` file: macros, each as `NAME` or `NAME=VALUE`. */
  defines?: string | string[];
  /** For a `.c` file: the folders in which to look for headers. */
  includes?: string | URL | (string | URL)[];
  /** Random by default. The result always reports it. */
  seed?: number;
  /** Milliseconds, or text such as `30s`, after which the verdict is `unknown`. None by default. */
  timeout?: number | Duration;
}

export const ENGINES = ['live', 'sim'] as const;
export type Engine = (typeof ENGINES)[number];

export interface RunOptions extends PlanOptions {
  /** `live`, the default, starts a process for each CPU. `sim` depends on the seed alone. */
  engine?: Engine;
  /** Where to write the recording. Without it, only a run that fails or times out keeps one. */
  record?: string | URL;
  /** Also list the lines that caused the most bus traffic. */
  profile?: boolean;
  /** What the guest reads from its keyboard. */
  input?: string;
  /** Gets console text as the guest prints it. */
  onConsole?: (text: string) => void;
  /** Aborting ends the run as `unknown`. */
  signal?: AbortSignal;
}
