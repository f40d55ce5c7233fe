/** The faults that can be injected, and what is told of them. See docs/tasks/faults.md. */

export const FAULT_TYPES = [
  'kill',
  'restart',
  'pause',
  'partition',
  'latency',
  'reset',
  'drop-ipi',
  'delay-ipi',
] as const;
export type FaultType = (typeof FAULT_TYPES)[number];

export const DIRECTIONS = ['both', 'to-hub', 'from-hub'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** A fault whose keys have been checked. Its times are in milliseconds. */
export interface Fault {
  readonly type: FaultType;
  readonly cpus: readonly number[] | 'all' | 'one';
  readonly at?: number;
  readonly for?: number;
  readonly every?: number;
  readonly on?: string;
  readonly direction?: Direction;
  readonly delay?: number;
  readonly jitter?: number;
  readonly probability?: number;
  readonly count?: number;
  readonly vector?: number;
}

export type FaultKey = Exclude<keyof Fault, 'type'>;

const WHEN = ['cpus', 'at', 'on', 'every'] as const;
const LASTING = [...WHEN, 'for'] as const;
const DELAY = ['delay', 'jitter'] as const;
const IPIS = ['probability', 'count', 'vector'] as const;

export const FAULT_KEYS: Record<FaultType, readonly FaultKey[]> = {
  kill: WHEN,
  restart: LASTING,
  pause: LASTING,
  partition: [...LASTING, 'direction'],
  latency: [...LASTING, ...DELAY, 'direction'],
  reset: LASTING,
  'drop-ipi': [...LASTING, ...IPIS],
  'delay-ipi': [...LASTING, ...DELAY, ...IPIS],
};

export interface FaultPlan {
  readonly faults: readonly Fault[];
  readonly fenceAfterMs: number;
}

/** `lost` is the one death that no fault asked for: a CPU on another host fell silent. */
export const DEATH_CAUSES = ['killed', 'restarted', 'fenced', 'lost'] as const;
export type DeathCause = (typeof DEATH_CAUSES)[number];

export interface FaultNews {
  readonly id: number;
  /** `struck` is for each CPU that it fires on, or each IPI that it drops or delays. */
  readonly change: 'added' | 'struck' | 'lifted';
  readonly cpu?: number;
  /** The fault's SPEC when it is added, and afterwards what happened. */
  readonly text: string;
}

export type FaultState = 'waiting' | 'active' | 'over';

/** What became of a fault. */
export interface FaultReport {
  id: number;
  spec: string;
  /** How many times it struck a CPU or an IPI. */
  fired: number;
  /** The CPUs that it struck. */
  struck: number[];
}

const DURATION_KEYS = ['at', 'for', 'every', 'delay', 'jitter'];

export function formatMs(ms: number): string {
  if (ms >= 1000) return `${Number((ms / 1000).toFixed(9))}s`;
  return ms > 0 && ms < 1 ? `${Number((ms * 1000).toFixed(3))}us` : `${Number(ms.toFixed(6))}ms`;
}

/** As `--fault` takes it. */
export function specOf({ type, ...keys }: Fault): string {
  const given = Object.entries(keys).filter(([, setting]) => setting !== undefined);
  const pairs = given.map(([key, setting]) => {
    const text = DURATION_KEYS.includes(key) ? formatMs(setting as number) : String(setting);
    return `${key}=${/[\s"'=]/.test(text) ? JSON.stringify(text) : text}`;
  });
  return [type, ...pairs].join(' ');
}

export function aimsAtIpis({ type }: Pick<Fault, 'type'>): boolean {
  return type === 'drop-ipi' || type === 'delay-ipi';
}
