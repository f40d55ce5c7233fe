/** Races on the linked lists. */
import { array, assert, cpuCount, cpuId, linearizable, struct } from '../../../guest/index.js';
import { u32, variable } from '../../../guest/index.js';
import { countedList, lockFreeList, markedList } from '../../../kernel/index.js';
import { ListModel, MarkedListModel, SetModel } from './models.js';
import { race, type Race } from './race.js';

class Node extends struct({ next: u32 }) {}

export function list(): Race {
  const nodes = variable('nodes', array(Node, 2));
  const real = variable(
    'list',
    lockFreeList(() => Node),
  );
  const checked = linearizable('list', ListModel, {
    insert: (index) => real.insert(nodes.at(index)),
    async deleteFirst() {
      const node = await real.deleteFirst();
      return node && nodes.indexOf(node);
    },
  });
  return {
    /** CPU 0 brings the first node back with another successor, as in the ABA problem. */
    async play(cpu) {
      if (cpu === 0) for (const index of [0, 1]) await checked.insert(index);
      const first = await checked.deleteFirst();
      if (cpu === 0) await checked.deleteFirst();
      if (first !== undefined) await checked.insert(first);
    },
    async finish() {
      while ((await checked.deleteFirst()) !== undefined);
    },
  };
}

export function marked(): Race {
  const nodes = variable('nodes', array(Node, 3));
  const real = variable(
    'list',
    markedList(() => Node),
  );
  const checked = linearizable('list', MarkedListModel, {
    insert: (index) => real.insert(nodes.at(index)),
    delete: (index) => real.delete(nodes.at(index)),
    enter: async (index) => Boolean(await real.enter((node) => nodes.indexOf(node) === index)),
    leave: (index) => real.leave(nodes.at(index)),
  });
  return {
    /** Two walks take out neighbours on their way to node 0, while one of those comes back. */
    async play(cpu) {
      if (cpu === 0) for (const index of [0, 1, 2]) await checked.insert(index);
      await checked.delete(1 + (cpu % 2));
      if (await checked.enter(0)) await checked.leave(0);
      if (cpu === 1) await checked.insert(1);
    },
    async finish() {
      for (const index of [0, 1, 2]) await checked.enter(index);
    },
  };
}

class KeyedNode extends struct({ next: u32, references: u32, key: u32 }) {}

/** A free node has key 0, so a visitor can tell if its node was deallocated too soon. */
export function counted(): Race {
  const nodes = variable('nodes', array(array(KeyedNode, 2), cpuCount()));
  const layout = countedList(
    () => KeyedNode,
    async ({ key }) => assert(await key.swap(0), 'a node was deallocated twice'),
  );
  const real = variable('list', layout);
  const keyed = (key: number) => async (node: KeyedNode) => {
    const found = await node.key.load();
    assert(found !== 0, 'a node was deallocated under its visitor');
    return found === key;
  };
  const implementation = {
    async insert(key: number) {
      const node = nodes.at(cpuId()).at(key - 1);
      await node.key.store(key);
      return real.insert(node, keyed(key));
    },
    async delete(key: number) {
      const node = await real.find(keyed(key));
      if (!node) return false;
      const deleted = await real.delete(node);
      await real.release(node);
      return deleted;
    },
    async has(key: number) {
      const node = await real.find(keyed(key));
      if (node) await real.release(node);
      return node !== undefined;
    },
  };
  const scripts = ['insert 1, insert 2, delete 1', 'delete 2, insert 1', 'has 1'];
  return race('list', SetModel, implementation, scripts, 'has 1, delete 2, has 2');
}
