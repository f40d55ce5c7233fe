/** Puts the instructions of `smplab/threads` into words. */
import type { Instruction } from '../../cpu-node/context.js';
import type { Symbols } from '../../machine/symbols.js';
import type { Description, Values } from './describe.js';

/** For an instruction that may sleep, as it starts. */
export function describeSleep(
  { name, args }: Instruction,
  symbols: Symbols,
): Description | undefined {
  const [address, least, most] = args as number[];
  const until = (condition: string): Description => ({
    kind: 'read',
    text: `wait until ${symbols.nameOf(address)} ${condition}`,
    addresses: [address],
  });
  if (name === 'park') return until('= 0');
  if (name === 'awaitFrom') return until('≠ 0');
  if (name !== 'addWhen' || args[4] !== 'wait') return undefined;
  return until(least === most ? `= ${least}` : `is from ${least} to ${most}`);
}

export function describeThreadInstruction(
  { name, args }: Instruction,
  result: unknown,
  symbols: Symbols,
): (Description & Values) | undefined {
  const [first, , , addend] = args as number[];
  if (name === 'startCpu') return { kind: 'thread', text: `start CPU ${first}`, addresses: [] };
  if (name === 'sleep') return { kind: 'output', text: `wake after ${first} ms`, addresses: [] };
  if (!['addWhen', 'park', 'awaitFrom'].includes(name)) return undefined;
  const word = symbols.nameOf(first);
  const addresses = [first];
  if (result === false) return { kind: 'read', text: `add to ${word} fails`, addresses };
  // An interrupt has come first.
  if (typeof result !== 'number') return undefined;
  if (name !== 'addWhen') {
    return { kind: 'read', text: `wake: ${word} → ${result}`, addresses, loaded: result };
  }
  const stored = (result + addend) >>> 0;
  const text = `add to ${word} ${result} → ${stored}`;
  return { kind: 'write', text, addresses, loaded: result, stored };
}
