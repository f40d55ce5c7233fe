// CPU 0 pops twice, while each of the others pushes a node and pops. No node is pushed twice.
import { program } from 'smplab/guest';
import { popAll, stack } from './model.js';

export default program({
  cpus: 3,
  async setup() {
    await stack.push(15);
  },
  async main(cpu) {
    if (cpu === 0) await stack.pop();
    else await stack.push(cpu);
    await stack.pop();
  },
  finish: popAll,
});
