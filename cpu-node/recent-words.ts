/**
 * Where the words that the running guest has just used lie in its cache. Until the guest next pauses
 * nothing happens but its own hits, so for that long this stands for the TLB, the tags and the buffer.
 */
const SLOTS = 256;

/** Addresses. An empty slot has NaN, which equals nothing that a guest can pass. */
export const readable = new Float64Array(SLOTS).fill(NaN);
export const writable = new Float64Array(SLOTS).fill(NaN);
export const indexes = new Int32Array(SLOTS);

const usedSlots = new Uint8Array(SLOTS);
const used = { count: 0 };

export function slotOf(address: number): number {
  return (address >> 2) & (SLOTS - 1);
}

export function remember(address: number, index: number, write: boolean): void {
  const slot = slotOf(address);
  if (Number.isNaN(readable[slot])) usedSlots[used.count++] = slot;
  readable[slot] = address;
  writable[slot] = write ? address : NaN;
  indexes[slot] = index;
}

export function forgetAll(): void {
  while (used.count > 0) {
    const slot = usedSlots[--used.count];
    readable[slot] = writable[slot] = NaN;
  }
}
