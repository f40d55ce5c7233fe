/**
 * A terminal is a pipeline of quajects (Massalin and Pu, Section 6.1):
 *
 *     keys ───┐          ┌─→ lines
 *             ├─ cooker ─┤
 *     output ─┘          └─→ VT-100 emulator ─→ screen ←─ text window
 */
import { copyBytes, fence, struct, u32 } from '../../../guest/index.js';
import { AGAIN } from '../abi.js';
import { TERMINALS, THREADS } from '../limits.js';
import { withUserMemory } from '../memory/user-memory.js';
import { dropReference, latest } from '../objects/support.js';
import { Pool } from '../pool.js';
import { slotSet } from '../slot-set.js';
import { waitUntil, wakeAll } from '../threads/state.js';
import type { Opening } from './channel.js';
import { Cooker, cookOutput, type CookerCallouts } from './cooker.js';
import { Errand } from './errand.js';
import { Pipe } from './pipe.js';
import { Vt100 } from './vt100.js';
import { Picture, TextWindow } from './window.js';

class Terminal extends struct({
  openChannels: u32,
  keys: Pipe,
  output: Pipe,
  lines: Pipe,
  viewers: slotSet(THREADS),

  // Changed only during `cooking`.
  cooking: Errand,
  cooker: Cooker,
  emulator: Vt100,

  // Changed only during `drawing`.
  drawing: Errand,
  window: TextWindow,
}) {
  async reset(): Promise<void> {
    for (const pipe of [this.keys, this.output, this.lines]) await pipe.reset();
    await this.cooker.length.store(0);
    await this.emulator.reset();
  }

  async feed(pipe: Pipe, address: number, length: number, to: CookerCallouts): Promise<number> {
    const taken = await pipe.write(address, length);
    await this.cooking.request(() => this.cook(to));
    return taken;
  }

  /** Waits for the scan that shows everything written so far. */
  async look(address: number, length: number): Promise<number> {
    if ((await waitUntil(this.viewers, () => this.isShown())) === AGAIN) return AGAIN;
    await fence();
    const count = Math.min(length, Picture.bytes);
    const { picture } = this.window;
    await withUserMemory(address, count, () => copyBytes(address, picture.address, count));
    return count;
  }

  async scan(): Promise<void> {
    await this.drawing.request(() => this.window.refresh(this.emulator.screen));
    await wakeAll(this.viewers);
  }

  private async cook(callouts: CookerCallouts): Promise<void> {
    for (let more = true; more;) {
      const output = await this.output.take();
      for (const byte of output) await cookOutput(byte, callouts.display);
      const keys = await this.keys.take();
      for (const key of keys) await this.cooker.type(key, callouts);
      more = output.length + keys.length > 0;
    }
  }

  /** In the order of the pipeline, so that nothing slips from a later look to an earlier one. */
  private async isShown(): Promise<boolean> {
    if (await this.cooking.isUnderWay()) return false;
    for (const row of this.emulator.screen.changed.all()) if (await latest(row)) return false;
    return !(await this.drawing.isUnderWay());
  }
}

const terminals = new Pool('terminals', Terminal, TERMINALS);

/** Called at each tick, and by a CPU that is about to go idle and so will have no more. */
export async function verticalScan(): Promise<void> {
  for (const terminal of await terminals.used()) {
    if (await terminal.openChannels.load()) await terminal.scan();
  }
}

/** Joins the quajects, and gives the program's end, the keyboard and the window. */
export async function openTerminal(): Promise<Opening[]> {
  const terminal = await terminals.allocate();
  await terminal.reset();
  const { keys, output, lines, emulator } = terminal;
  const callouts: CookerCallouts = {
    display: (byte) => emulator.put(byte),
    deliver: (line) => lines.offer(line),
    endInput: () => lines.closeWriteEnd(),
  };
  const close = async (): Promise<void> => {
    if (await dropReference(terminal.openChannels)) await terminals.free(terminal);
  };
  const openings: Opening[] = [
    () => ({
      read: (address, length) => lines.read(address, length),
      write: (address, length) => terminal.feed(output, address, length, callouts),
      close,
    }),
    () => ({ write: (address, length) => terminal.feed(keys, address, length, callouts), close }),
    () => ({ read: (address, length) => terminal.look(address, length), close }),
  ];
  await terminal.openChannels.store(openings.length);
  return openings;
}
