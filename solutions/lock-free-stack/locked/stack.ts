import { word, words } from 'smplab/guest';

const busy = word('busy');
const top = word('top');
const below = words('below', 16);

export async function push(node: number): Promise<void> {
  while (await busy.testAndSet());
  await below.at(node).store(await top.load());
  await top.store(node);
  await busy.swap(0);
}

export async function pop(): Promise<number> {
  while (await busy.testAndSet());
  const node = await top.load();
  await top.store(await below.at(node).load());
  await busy.swap(0);
  return node;
}
