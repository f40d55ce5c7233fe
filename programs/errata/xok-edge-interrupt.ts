/**
 * Chen's handler for edge-triggered interrupts (Figure 2-7) can leave one unhandled under TSO. The
 * store that clears `inHandler` may still be buffered when `pending` is read again. `fixed` puts a
 * fence between them.
 */
import { assert, fence, param, program, word } from '../../guest/index.js';

const fixed = param('fixed', false);
const pending = word('pending');
const inHandler = word('inHandler');

async function onInterrupt(): Promise<void> {
  await pending.testAndSet();
  while ((await pending.load()) && !(await inHandler.testAndSet())) {
    while (await pending.load()) await pending.store(0); // The device is served after each store.
    await inHandler.store(0);
    if (fixed) await fence();
  }
}

export default program({
  cpus: 2,
  main: onInterrupt,
  async finish() {
    assert((await pending.load()) === 0, 'an interrupt was left unhandled');
  },
});
