import { array, readBytes, struct, u32, u8, writeBytes } from '../../../guest/index.js';
import { MAX_PROCESSES } from '../../../libos/vos/state.js';
import { allocateShared, decodeText, encodeText, getpid } from '../../vos.js';

const NAME_BYTES = 40;

class Entry extends struct({ pid: u32, length: u32, text: array(u8, NAME_BYTES) }) {}

/** What each of the shell's descendants is running, for `ps`. They all share it. */
export class ProcessNames extends struct({ entries: array(Entry, MAX_PROCESSES) }) {
  static async create(): Promise<ProcessNames> {
    const names = await allocateShared(ProcessNames);
    await names.set(await getpid(), 'sh');
    return names;
  }

  async set(pid: number, name: string): Promise<void> {
    const entry = this.entries.at(pid % MAX_PROCESSES);
    const bytes = encodeText(name).slice(0, NAME_BYTES);
    await writeBytes(entry.text.address, bytes);
    await entry.length.store(bytes.length);
    await entry.pid.swap(pid);
  }

  async get(pid: number): Promise<string | undefined> {
    const entry = this.entries.at(pid % MAX_PROCESSES);
    if ((await entry.pid.load()) !== pid) return undefined;
    return decodeText(await readBytes(entry.text.address, await entry.length.load()));
  }
}
