import { machine } from '../../guest/machine.js';

export function failMemory(message: string): never {
  return machine.fail('memory-error', message);
}

/** Adds a caveat to a pass. */
export function caveat(text: string): void {
  machine.note({ kind: 'caveat', text });
}

/** `name` has spaces if it only describes the variable. */
export function noteUnset(name: string): void {
  const subject = name.includes(' ') ? name[0].toUpperCase() + name.slice(1) : `\`${name}\``;
  caveat(`${subject} can be read before it has been given a value, and only 0 was tried for that.`);
}

export function noteNoResult(name: string): void {
  caveat(
    `\`${name}\` can end with no value for a caller that uses one, and only 0 was tried for that.`,
  );
}

export function noteEndlessTurn(name: string): void {
  machine.note({ kind: 'progress' });
  caveat(
    `A loop in \`${name}\` has no way out, so each of its turns counted as progress. Only --starvation finds a thread that waits for ever meanwhile.`,
  );
}

export function checkStatus(status: number): void {
  if (status) machine.fail('assertion', `main returned ${Number(status) | 0}`);
}

export function checkIndex(index: number, length: number): void {
  if (index >= 0 && index < length) return;
  failMemory(`out of bounds: the index ${index} is used on an array of ${length}`);
}

export function divisor<Whole extends number | bigint>(value: Whole): Whole {
  if (!value) throw new Error('a division by zero');
  return value;
}

export function trap(): never {
  throw new Error('__builtin_trap() was called');
}

export function unreachable(): never {
  throw new Error('this was declared unreachable, and has been reached');
}
