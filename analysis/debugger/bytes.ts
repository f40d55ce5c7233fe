/** Where the debugger reads a variable from: emulated memory, or a frame of C. */
import type { Extent } from '../../dashboard/debugging.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import type { Value } from './history.js';

const MAX_TEXT_CHARS = 60;

type ReadWord = (address: number) => number;

export interface Bytes {
  readonly now: ReadWord;
  /** Before the last move. */
  readonly before: ReadWord;
  readonly isMemory: boolean;
}

function readerOf(value: Value): ReadWord {
  if (typeof value === 'number' || typeof value === 'bigint') {
    return (offset) => Number(BigInt.asUintN(32, BigInt(value) >> BigInt(8 * offset)));
  }
  const digits = typeof value === 'string' ? value : '';
  return (offset) => {
    const pairs = digits.slice(2 * offset, 2 * (offset + WORD_BYTES)).match(/../g) ?? ['0'];
    return parseInt(pairs.reverse().join(''), 16);
  };
}

/** A local's own bytes start at address 0. */
export function bytesInFrame(now: Value, before: Value): Bytes {
  return { now: readerOf(now), before: readerOf(before), isMemory: false };
}

export function differs({ now, before }: Bytes, { address, bytes }: Extent): boolean {
  for (let at = address - (address % WORD_BYTES); at < address + bytes; at += WORD_BYTES) {
    if (now(at) !== before(at)) return true;
  }
  return false;
}

/** In quotes, if the bytes up to a zero, or `most` of them, are all printable. */
export function textAt(address: number, most: number, { now }: Bytes): string | undefined {
  let text = '';
  for (let at = address; text.length < Math.min(most, MAX_TEXT_CHARS); at++) {
    const code = (now(at - (at % WORD_BYTES)) >>> (8 * (at % WORD_BYTES))) & 0xff;
    if (code === 0) return JSON.stringify(text);
    text += String.fromCharCode(code);
    if (!/[\t\n -~]$/.test(text)) return undefined;
  }
  return `${JSON.stringify(text)}…`;
}
