import { call } from './call.js';

/** A descriptor for that many pages of zeros, to `map`. */
export function openSegment(pages: number): Promise<number> {
  return call('openSegment', pages);
}

/** Maps a segment or a file, and returns its length in pages. It outlasts the descriptor. */
export function map(descriptor: number, base: number, access: 'read' | 'write'): Promise<number> {
  return call('map', descriptor, base, Number(access === 'write'));
}

/** Removes the mapping that covers `address`, and returns once no CPU can reach it. */
export async function unmap(address: number): Promise<void> {
  await call('unmap', address);
  await call('awaitFlush');
}

export function freePages(): Promise<number> {
  return call('freePages');
}
