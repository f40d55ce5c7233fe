/** Who a process is (Vahalia, Section 2.3.3). procd keeps the facts, and anybody can read them. */
import { synchronizedRead } from '../../../kernel/xok/abi.js';
import { ownPid } from '../identity.js';
import { askProcd } from '../procd/client.js';
import { recordOf, recordsInUse, type Ids } from '../procd/table.js';
import type { ProcessRecord, ProcessState } from '../procd/table.js';

const ALL_IDS = 0;
const EFFECTIVE_ID = 1;

type Credentials = Readonly<Record<'real' | 'effective' | 'saved', number>>;

export interface ProcessInfo {
  readonly pid: number;
  readonly parent: number;
  readonly state: ProcessState;
  readonly user: Credentials;
  readonly group: Credentials;
}

async function credentialsIn({ real, effective, saved }: Ids): Promise<Credentials> {
  return { real: await real.load(), effective: await effective.load(), saved: await saved.load() };
}

/** procd is trusted, so this is only the copy of CMR, with no call and no check (Figure 4-4). */
function infoIn(record: ProcessRecord): Promise<ProcessInfo> {
  return synchronizedRead(record.version, async () => ({
    pid: await record.pid.load(),
    parent: await record.parent.load(),
    state: await record.state(),
    user: await credentialsIn(record.user),
    group: await credentialsIn(record.group),
  }));
}

/** Describes a process, by default the caller's. */
export async function processInfo(pid?: number): Promise<ProcessInfo | undefined> {
  pid ??= await ownPid();
  const info = await infoIn(await recordOf(pid >>> 0));
  return pid !== 0 && info.pid === pid ? info : undefined;
}

export async function processes(): Promise<ProcessInfo[]> {
  const all: ProcessInfo[] = [];
  for (const record of await recordsInUse()) all.push(await infoIn(record));
  return all.filter(({ pid }) => pid !== 0).sort((first, second) => first.pid - second.pid);
}

export async function getppid(): Promise<number> {
  return (await processInfo())!.parent;
}

/** The superuser sets all three ids. Anybody else sets the effective one, to its real or saved one. */
export async function setuid(id: number): Promise<void> {
  await askProcd('setuid', id, ALL_IDS);
}

export async function seteuid(id: number): Promise<void> {
  await askProcd('setuid', id, EFFECTIVE_ID);
}

export async function setgid(id: number): Promise<void> {
  await askProcd('setgid', id, ALL_IDS);
}

export async function setegid(id: number): Promise<void> {
  await askProcd('setgid', id, EFFECTIVE_ID);
}

/** For the superuser: puts the root capability in the calling thread's slot `k`, from 2 up. */
export async function takeRootCapability(k: number): Promise<void> {
  await askProcd('takeRootCapability', k);
}
