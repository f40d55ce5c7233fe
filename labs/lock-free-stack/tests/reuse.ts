// CPU 0 pops once. Meanwhile CPU 1 makes four moves: each is a pop, or a push of a node that it popped.
import { choose, program } from 'smplab/guest';
import { popAll, stack } from './model.js';

const MOVES = 4;

async function shuffle(): Promise<void> {
  const owned: number[] = [];
  for (let move = 0; move < MOVES; move++) {
    const choice = await choose(owned.length + 1);
    if (choice < owned.length) {
      const [node] = owned.splice(choice, 1);
      await stack.push(node);
    } else {
      const node = await stack.pop();
      if (node !== 0) owned.push(node);
    }
  }
}

export default program({
  cpus: 2,
  async setup() {
    for (const node of [3, 2, 1]) await stack.push(node);
  },
  async main(cpu) {
    if (cpu === 0) await stack.pop();
    else await shuffle();
  },
  finish: popAll,
});
