/** The faults of C's pointers that show in one access. */
import { LOWEST_ADDRESS, WORD_BYTES } from '../../../machine/architecture.js';
import type { Access } from '../../../machine/instruction-set.js';
import type { Symbols, Variable } from '../../../machine/symbols.js';

function holds({ address: start, bytes: size }: Variable, address: number, bytes: number): boolean {
  return address >= start && address + bytes <= start + size;
}

/** The variable or block that the access should lie in, as far as that can be told. */
function homeOf(
  address: number,
  access: Access | undefined,
  symbols: Symbols,
): Variable | undefined {
  const reached = symbols.variableAt(address);
  const source = access?.base === undefined ? undefined : symbols.variableAt(access.base);
  if (!source || !reached) return source ?? reached;
  // The head of a linked list is often taken for a whole entry, which then starts in its neighbour.
  return access!.indexed || access!.base === source.address ? source : reached;
}

/** What is wrong with the access, if anything. A lock's own instructions are no `Access`. */
export function strayOf(
  address: number,
  access: Access | undefined,
  symbols: Symbols,
): string | undefined {
  const writes = access?.op !== 'load';
  const use = `a ${writes ? 'store to' : 'load from'}`;
  if ((access?.base ?? address) < LOWEST_ADDRESS && address < LOWEST_ADDRESS) {
    return `a null pointer: ${use} ${address === 0 ? 'NULL' : `${address} bytes past NULL`}`;
  }
  const home = homeOf(address, access, symbols);
  if (!home) return undefined;
  const bytes = access?.bytes ?? WORD_BYTES;
  if (!holds(home, address, bytes)) {
    const part = `${bytes === 1 ? 'the byte' : `${bytes} bytes`} at offset ${address - home.address}`;
    return `out of bounds: ${use} ${part} of ${home.name}, which has ${home.bytes}`;
  }
  return writes && home.readOnly
    ? `${use} ${symbols.nameOf(address)}, which is constant`
    : undefined;
}
