/** The console as a descriptor. Those who inherit one share its line by CMR. */
import { readBytes, writeBytes, writeConsole } from '../../../guest/index.js';
import { CONSOLE_EMPTY, CONSOLE_ENDED } from '../../../kernel/xok/abi.js';
import { createShared, sharedAt } from '../cmr/index.js';
import type { Resource } from '../cmr/shared.js';
import { findShare } from '../cmr/shares.js';
import { inLibrary } from '../critical.js';
import { orUndo, SystemError } from '../errors.js';
import { thisProcess } from '../state.js';
import { decodeText, unfinishedBytes } from '../text.js';
import { changed, sleepUntil, type Term } from '../waiting.js';
import { kernelTables, xok } from '../xok.js';
import { READ, WRITE, type Kind } from './kinds.js';
import { Line } from './line.js';
import { install, objectAt } from './table.js';

const LINE: Resource<Line> = { layout: Line, validate: (line) => line.isValid() };

export const CONSOLE: Kind = {
  async read({ name }, maxBytes) {
    for (;;) {
      const news = await nextKeystroke();
      const bytes = await withLine(name, async (line) =>
        (await fill(line)) ? line.take(maxBytes) : undefined,
      );
      if (bytes) return bytes;
      await sleepUntil(news);
    }
  },

  /** The machine's console takes text, so half a character waits for its other half. */
  write: (_object, bytes) =>
    inLibrary(async () => {
      const { length, start } = thisProcess.halfCharacter;
      const all = Uint8Array.from([
        ...(await readBytes(start.address, await length.load())),
        ...bytes,
      ]);
      const whole = all.length - unfinishedBytes(all);
      await writeBytes(start.address, all.slice(whole));
      await length.store(all.length - whole);
      if (whole > 0) await writeConsole(decodeText(all.slice(0, whole)));
    }),

  async watch({ name }, access) {
    const terms = [await nextKeystroke()];
    return { terms, ready: access === WRITE || (await withLine(name, fill)) };
  },

  async countHolder() {},

  leave: (name) => sharedAt(LINE, name).close(),
};

/** Returns a descriptor that reads the keyboard a line at a time, and writes to the console. */
export function openConsole(): Promise<number> {
  return inLibrary(async () => {
    const line = await createShared(LINE);
    return orUndo(
      () => install({ kind: CONSOLE, name: line.sbuf, access: READ | WRITE }),
      () => line.close(),
    );
  });
}

/** Whether `fd` is the console, with somebody typing at it. */
export async function isTerminal(fd: number): Promise<boolean> {
  return (await objectAt(fd)).kind === CONSOLE && (await xok.consoleIsTerminal()) === 1;
}

async function nextKeystroke(): Promise<Term> {
  return changed(kernelTables.keystrokes, await kernelTables.keystrokes.load());
}

function withLine<T>(name: number, body: (line: Line) => Promise<T>): Promise<T> {
  return inLibrary(async () => {
    if (!(await findShare(name))) throw new SystemError('bad-descriptor', 'the console was closed');
    return sharedAt(LINE, name).update(body);
  });
}

/** Takes keys until the line is finished or there are no more, and returns whether it is. */
async function fill(line: Line): Promise<boolean> {
  const typed = (await xok.consoleIsTerminal()) === 1;
  while (!(await line.finished.load())) {
    const key = await xok.consoleRead();
    if (key === CONSOLE_EMPTY) return false;
    await (key === CONSOLE_ENDED ? line.finished.store(1) : line.accept(key, typed));
  }
  return true;
}
