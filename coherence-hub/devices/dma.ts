import { LOWEST_ADDRESS } from '../../machine/architecture.js';
import type { Directory } from '../directory.js';
import type { Memory } from '../memory.js';

interface Access {
  readonly address: number;
  readonly length: number;
  /** For a write. */
  readonly bytes?: Uint8Array;
}

/** A device's work, which pauses at each access to memory while the caches give up their lines. */
export type DmaJob<Result = void> = Generator<Access, Result, Uint8Array>;

/**
 * Lets a device read and write physical memory as a CPU does, through the directory. Each access is
 * atomic, and a job's accesses happen in order: so write the data first, and its descriptor after.
 */
export class Dma {
  constructor(
    private readonly directory: Directory,
    private readonly memory: Memory,
    private readonly memoryBytes: number,
  ) {}

  /** Check every address that a guest gives. */
  reaches(address: number, length: number): boolean {
    return address >= LOWEST_ADDRESS && address + length <= this.memoryBytes;
  }

  *read(address: number, length: number): DmaJob<Uint8Array> {
    return yield { address, length };
  }

  *write(address: number, bytes: Uint8Array): DmaJob {
    yield { address, length: bytes.length, bytes };
  }

  *readWords(address: number, count: number): DmaJob<Uint32Array> {
    const { buffer } = yield* this.read(address, count * Uint32Array.BYTES_PER_ELEMENT);
    return new Uint32Array(buffer);
  }

  writeWords(address: number, words: readonly number[]): DmaJob {
    return this.write(address, new Uint8Array(Uint32Array.from(words).buffer));
  }

  /** Starts a job. If no cache holds its lines, it has ended when this returns. */
  run(job: DmaJob, reply: Uint8Array = new Uint8Array(0)): void {
    for (let step = job.next(reply); !step.done; step = job.next(reply)) {
      const { address, length, bytes } = step.value;
      let state = 'asked' as 'asked' | 'waiting' | 'done';
      this.directory.lend(address, length, bytes !== undefined, () => {
        if (bytes) this.memory.writeBytes(address, bytes);
        reply = bytes ?? this.memory.readBytes(address, length);
        if (state === 'waiting') this.run(job, reply);
        state = 'done';
      });
      if (state === 'done') continue;
      state = 'waiting';
      return;
    }
  }
}
