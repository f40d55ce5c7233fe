/**
 * The real-time serializer (Hohmuth, Section 3.3.5): Massalin and Pu's single server, with a stack
 * for its queue and with clients that lend it their time. It gives what a helping lock gives, for two
 * context switches each time.
 */
import { fence, pointer, struct, u32, type Layout, type Pointer } from '../../../guest/index.js';
import { pile, type Pile } from '../scheduling/queues.js';
import { lendCpu, schedule } from '../scheduling/scheduler.js';
import { createContext } from '../scheduling/switch.js';
import { Thread } from '../thread.js';

const requestPointer: Layout<Pointer<Request>> = pointer((): Layout<Request> => Request);

/** Each client needs one of its own. */
export class Request extends struct({
  below: requestPointer,
  argument: u32,
  result: u32,
  pending: u32,
}) {}

const requestStack: Layout<Pile<Request>> = pile(
  () => Request,
  (request) => request.below,
);

export class Serializer extends struct({ requests: requestStack, server: Thread }) {
  /** The server has no home and is in no ready queue: it runs only where it is lent a CPU. */
  start(operation: (argument: number) => Promise<number>): Promise<void> {
    return createContext(this.server, () => this.serve(operation));
  }

  /** Has the server apply the operation to `argument`, and returns the result. */
  async submit(request: Request, argument: number): Promise<number> {
    await request.argument.store(argument);
    await request.pending.store(1);
    await this.requests.push(request);
    while (await request.pending.load()) {
      await lendCpu(async () => ((await request.pending.load()) ? this.server : undefined));
    }
    await fence(); // The result must be no older than the flag.
    return request.result.load();
  }

  private async serve(operation: (argument: number) => Promise<number>): Promise<never> {
    await this.server.lockCount.store(1); // All that it does is a critical section.
    for (;;) {
      const request = await this.requests.pop();
      if (request) {
        await request.result.store(await operation(await request.argument.load()));
        await request.pending.swap(0);
      }
      await schedule();
    }
  }
}
