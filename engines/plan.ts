import type { MachineConfiguration } from '../machine/configuration.js';
import type { Fault, FaultPlan } from '../machine/faults.js';
import type { Image } from '../machine/runtime/contract.js';
import type { KeySource } from './keyboard.js';
import type { Hosting } from './live/hosting.js';

/** A program, compiled and known to link, and every setting that it runs with. */
export interface Plan {
  /** A built-in's name, or the file's without its extension. */
  readonly name: string;
  readonly image: Image;
  readonly machine: MachineConfiguration;
  readonly hub: { readonly listen: string; readonly fenceAfterMs: number };
  readonly faults?: readonly Fault[];
  readonly timeoutMs?: number;
}

export const DEFAULT_HUB: Plan['hub'] = { listen: 'auto', fenceAfterMs: 2000 };

export function faultPlanOf({ faults = [], hub }: Pick<Plan, 'faults' | 'hub'>): FaultPlan {
  return { faults, fenceAfterMs: hub.fenceAfterMs };
}

/** How a caller follows a run, and ends it early. */
export interface RunHooks {
  /** Gets console text as the guest prints it. */
  readonly onConsole?: (text: string) => void;
  /** Gets the order of the run, for a recording. */
  readonly onJournal?: (chunk: Uint8Array) => void;
  /** Aborting ends the run as `unknown`. */
  readonly signal?: AbortSignal;
  /** Without it, the keyboard has no input. */
  readonly keys?: KeySource;
  /** For the live engine. */
  readonly hosting?: Hosting;
}
