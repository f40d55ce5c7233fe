import { createCode, freeHandle, loadCode, struct, u32 } from '../../guest/index.js';

export type Routine = (...args: number[]) => Promise<number | void>;

/**
 * One way into a quaject. It holds code made for that quaject alone: a closure over its address, and
 * over every choice that could be made once, when it was opened.
 */
export class Callentry extends struct({ code: u32 }) {
  async synthesize(routine: Routine | undefined): Promise<void> {
    await this.code.store(routine ? await createCode(routine) : 0);
  }

  /** An entry with no code does nothing. */
  async call(...args: number[]): Promise<number> {
    const code = await this.code.load();
    if (code === 0) return 0;
    const routine = (await loadCode(code)) as Routine;
    return (await routine(...args)) ?? 0;
  }

  async discard(): Promise<void> {
    const code = await this.code.load();
    if (code !== 0) await freeHandle(code);
  }
}
