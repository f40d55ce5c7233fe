// Peterson's lock for `--memory-model tso`, where a load can pass its CPU's earlier stores.
import { turn, wants } from './shared.js';

export async function enter(me: number): Promise<void> {
  const other = 1 - me;
  await wants.at(me).store(1);
  await turn.store(other);
  while ((await wants.at(other).load()) === 1 && (await turn.load()) === other) {
    // Wait.
  }
}

export async function leave(me: number): Promise<void> {
  await wants.at(me).store(0);
}
