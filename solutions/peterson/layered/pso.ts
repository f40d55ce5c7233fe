import { fence, wants } from './shared.js';
import { giveWay } from './tso.js';

export async function enter(me: number): Promise<void> {
  await wants.at(me).store(1);
  await fence();
  await giveWay(me);
}

export async function leave(me: number): Promise<void> {
  await fence();
  await wants.at(me).store(0);
}
