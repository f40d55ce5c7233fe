// A stack of nodes, which are the numbers from 1 to 15. The number 0 means "none".
import { word, words } from 'smplab/guest';

const top = word('top');
/** For each node in the stack, the one beneath it. */
const below = words('below', 16);

/** The caller owns `node`: it is not in the stack, and nobody else is pushing it. */
export async function push(node: number): Promise<void> {
  await below.at(node).store(await top.load());
  await top.store(node);
}

/** Gives the caller the top node to own, or 0 if the stack is empty. */
export async function pop(): Promise<number> {
  const node = await top.load();
  if (node === 0) return 0;
  await top.store(await below.at(node).load());
  return node;
}
