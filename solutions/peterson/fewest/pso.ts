import { fence, turn, wants } from './shared.js';

export async function enter(me: number): Promise<void> {
  const other = 1 - me;
  await wants.at(me).store(1);
  await fence();
  await turn.store(other);
  await fence();
  while ((await wants.at(other).load()) === 1 && (await turn.load()) === other) {
    // Wait.
  }
}

export async function leave(me: number): Promise<void> {
  await fence();
  await wants.at(me).store(0);
}
