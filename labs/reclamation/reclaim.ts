import { current, destroy, type Settings } from './settings.js';

/** For a reader: gives the current block, which must not be freed until this CPU stops reading. */
export async function startReading(): Promise<Settings> {
  return (await current.load())!;
}

export async function stopReading(): Promise<void> {
  // Nothing yet.
}

/** For the one writer: `old` is no longer current, and must be destroyed once that is safe. */
export async function retire(old: Settings): Promise<void> {
  await destroy(old);
}
