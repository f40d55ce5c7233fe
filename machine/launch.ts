/** What the launcher and the processes that it starts say to each other, over Node's IPC channel. */
import type { HubInput } from './messages.js';
import type { Outcome } from './result.js';
import type { Boot } from './wire.js';

export interface HubLaunch extends Boot {
  readonly socketPath: string;
  /** The launcher's private folder and its CPUs, for the hub to clear away if it is killed. */
  readonly folder: string;
  readonly cpuPids: readonly number[];
  readonly record: boolean;
}

export type ToHubProcess = { launch: HubLaunch } | { input: HubInput };

export type FromHubProcess =
  | { kind: 'listening' }
  | { kind: 'started' }
  | { kind: 'console'; text: string }
  | { kind: 'journal'; chunk: Uint8Array }
  | { kind: 'ended'; outcome: Outcome; elapsedMs: number };

export interface CpuLaunch {
  readonly id: number;
  readonly socketPath: string;
}
