import { fence, turn, wants } from './shared.js';

/** Here `turn` names the CPU that gives way. */
export async function giveWay(me: number): Promise<void> {
  await turn.store(me);
  await fence();
  for (;;) {
    if ((await turn.load()) !== me) return;
    if (!(await wants.at(me ^ 1).load())) return;
  }
}

export async function enter(me: number): Promise<void> {
  await wants.at(me).store(1);
  await giveWay(me);
}

export const leave = (me: number): Promise<void> => wants.at(me).store(0);
