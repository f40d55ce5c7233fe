import { array, struct, u32, variable } from 'smplab/guest';

const list = variable('list', struct({ head: u32, links: array(u32, 16) }));

export async function push(node: number): Promise<void> {
  let head: number;
  do {
    head = await list.head.load();
    await list.links.at(node).store(head);
  } while (!(await list.head.compareAndSwap(head, node)));
}

/** A conditional store fails after any store to the word, even one of the same value. */
export async function pop(): Promise<number> {
  let head: number;
  do head = await list.head.loadLinked();
  while (head && !(await list.head.storeConditional(await list.links.at(head).load())));
  return head;
}
