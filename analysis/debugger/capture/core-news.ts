import type { Instruction } from '../../../cpu-node/context.js';
import type { Core } from '../../../cpu-node/core.js';
import type { Note } from '../../../machine/instruction-set.js';

/** What a core's observer is told, and a trace's events leave out. */
export interface CoreNews {
  /** These two are set only while the observer is told that the instruction is complete. */
  instruction: Instruction | undefined;
  result: unknown;
  isDead: boolean;
}

/** Listens in on the observer that the core has. */
export function followCore(core: Core, onNote: (note: Note) => void): CoreNews {
  const observer = core.observer!;
  const news: CoreNews = { instruction: undefined, result: undefined, isDead: false };
  const { completed, note, struck, rebooted } = observer;
  observer.completed = (instruction, result) => {
    news.instruction = instruction;
    news.result = result;
    completed.call(observer, instruction, result);
    news.instruction = undefined;
  };
  observer.note = (made) => {
    onNote(made);
    note?.call(observer, made);
  };
  observer.struck = (text, fatal) => {
    news.isDead ||= fatal;
    struck?.call(observer, text, fatal);
  };
  observer.rebooted = () => {
    news.isDead = false;
    rebooted?.call(observer);
  };
  return news;
}
