/** Races on the objects that lie in one array. */
import { array, assert, cpuCount, cpuId, ownLine, readBytes } from '../../../guest/index.js';
import { u8, variable, word, writeBytes } from '../../../guest/index.js';
import { byteQueue, byteStream, LockFreeCounter, lockFreeStack } from '../../../kernel/index.js';
import { wordQueue, type QueueKind } from '../../../kernel/index.js';
import { CAPACITY, CounterModel, countFrom, QueueModel, StackModel } from './models.js';
import { STREAM_CAPACITY, StreamModel } from './models.js';
import { race, type Race } from './race.js';

export function counter(): Race {
  const scripts = ['add 1, read', 'add 2, add 4', 'read, add 8'];
  return race('counter', CounterModel, variable('counter', LockFreeCounter), scripts, 'read');
}

export function stack(): Race {
  const scripts = ['push 1, pop, push 2', 'pop, push 3, push 4', 'pop'];
  const real = variable('stack', lockFreeStack(CAPACITY));
  return race('stack', StackModel, real, scripts, 'pop, push 9, pop, pop');
}

const QUEUE_SCRIPTS: Record<QueueKind, string[]> = {
  spsc: ['put 1, put 2, put 3', 'get, get, get'],
  spmc: ['put 1, put 2, put 3, get', 'get, get', 'get'],
  mpsc: ['put 1, put 2', 'put 3, get, get', 'put 4'],
  mpmc: ['put 1, get, put 2', 'put 3, put 4, get', 'get'],
};

export function queue(kind: QueueKind, elements: 'words' | 'bytes'): Race {
  const real = variable('queue', (elements === 'words' ? wordQueue : byteQueue)(kind, CAPACITY));
  return race('queue', QueueModel, real, QUEUE_SCRIPTS[kind], 'get, put 9, get, get');
}

const STREAM_SCRIPTS: Record<QueueKind, string[]> = {
  spsc: ['write 10 6, write 20 4, put 30', 'read 4, read 8'],
  spmc: ['write 10 6, write 20 4, read 4', 'read 4', 'read 2'],
  mpsc: ['write 10 5', 'write 20 4, read 4, put 30', 'put 40'],
  mpmc: ['write 10 5, read 4', 'put 20, read 2', 'put 30'],
};

export function stream(kind: QueueKind): Race {
  const real = variable('stream', byteStream(kind, STREAM_CAPACITY));
  const buffers = variable('buffers', array(ownLine(array(u8, STREAM_CAPACITY)), cpuCount()));
  const implementation = {
    put: (byte: number) => real.put(byte),
    async write(first: number, length: number) {
      const { address } = buffers.at(cpuId());
      await writeBytes(address, countFrom(first, length));
      return real.write(address, length);
    },
    async read(length: number) {
      const { address } = buffers.at(cpuId());
      return [...(await readBytes(address, await real.read(address, length)))];
    },
  };
  return race('stream', StreamModel, implementation, STREAM_SCRIPTS[kind], 'put 90, read 8');
}

/** Whichever side is marked as stopped at the end must still have its reason. */
export function callbacks(): Race {
  const producerStopped = word('producerStopped');
  const consumerStopped = word('consumerStopped');
  const layout = wordQueue('spsc', 1, {
    full: () => producerStopped.swap(1),
    notFull: () => producerStopped.swap(0),
    empty: () => consumerStopped.swap(1),
    notEmpty: () => consumerStopped.swap(0),
  });
  const real = variable('queue', layout);
  return {
    async play(cpu) {
      if (cpu === 0 && (await real.put(1)) && (await real.put(2))) await real.put(3);
      if (cpu === 1 && (await real.get())) await real.get();
    },
    async finish() {
      const stopped = (await real.length()) === 0 ? producerStopped : consumerStopped;
      assert((await stopped.load()) === 0, 'a callback was lost');
    },
  };
}
