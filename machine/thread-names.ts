/** How threads are named, in a replay and on a live machine alike. */
import type { Failure } from './result.js';

const MAX_NAME_CHARS = 40;
const NUMBERED_THREAD = /\b(thread|context|CPU) (\d+)/g;

/** The name of what the machine's own messages call `thread 258`, `context 704` or `CPU 1`. */
export type NameOfNumbered = (sort: string, number: number) => string | undefined;

export interface Naming {
  /** What it gave `nameThread`. */
  readonly given: string | undefined;
  /** The function that it runs. */
  readonly guessed: string | undefined;
  /** Whether it has run any of the program's own code, which a library's server never does. */
  readonly isOwn: boolean;
}

export function givenName(name: unknown): string {
  return String(name ?? '').slice(0, MAX_NAME_CHARS);
}

/** A library's thread never shares a name, and so the numbering, with the program's own. */
export function plainNameOf({ given, guessed, isOwn }: Naming): string {
  const name = given || guessed;
  return isOwn ? name || 'thread' : `[${name || 'kernel'}]`;
}

/** The names of the threads that a failure's words give by number. */
export function namesOfNumbered(
  { kind, message, related = [] }: Failure,
  nameOf: NameOfNumbered,
): Record<string, string> {
  const names: Record<string, string> = {};
  // These are the guest's own words.
  if (kind === 'assertion' || kind === 'exception') return names;
  const text = [message, ...related.map(({ label }) => label)].join(' ');
  for (const [words, sort, number] of text.matchAll(NUMBERED_THREAD)) {
    const name = nameOf(sort, Number(number));
    if (name !== undefined) names[words] = name;
  }
  return names;
}

/** With names in place of numbers in its message. */
export function withNames(failure: Failure, nameOf: NameOfNumbered): Failure {
  const names = namesOfNumbered(failure, nameOf);
  const message = failure.message.replace(NUMBERED_THREAD, (words) => names[words] ?? words);
  return { ...failure, message };
}

/** Threads of one name get numbers, in the order that they are given in. */
export function numberNamesakes<Thread>(
  threads: readonly Thread[],
  nameOf: (thread: Thread) => string,
): Map<Thread, string> {
  const namesakes = new Map<string, Thread[]>();
  for (const thread of threads) {
    const name = nameOf(thread);
    if (!namesakes.has(name)) namesakes.set(name, []);
    namesakes.get(name)!.push(thread);
  }
  const names = new Map<Thread, string>();
  for (const [name, alike] of namesakes) {
    for (const [place, thread] of alike.entries()) {
      names.set(thread, alike.length > 1 ? `${name} ${place + 1}` : name);
    }
  }
  return names;
}
