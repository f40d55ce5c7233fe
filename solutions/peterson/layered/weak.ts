import * as pso from './pso.js';
import { fence } from './shared.js';

export async function enter(me: number): Promise<void> {
  await pso.enter(me);
  await fence();
}

export { leave } from './pso.js';
