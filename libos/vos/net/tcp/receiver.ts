/** The receiving half of a connection: its buffer, its window, and data that comes out of order. */
import type { PagedBytes } from '../../../../kernel/xok/abi.js';
import { MSS, past, plus } from './segment.js';
import { BUFFER_BYTES, MAX_ISLANDS, type ControlBlock, type TcpState } from './state.js';

type Island = [start: number, end: number];

export class Receiver {
  constructor(
    private readonly block: ControlBlock,
    private readonly state: TcpState,
    private readonly buffer: PagedBytes,
  ) {}

  get unread(): number {
    return past(this.block.received, this.block.read);
  }

  get window(): number {
    return BUFFER_BYTES - this.unread;
  }

  /** The sequence number that is expected next. */
  get expected(): number {
    return plus(this.block.received, this.block.finReceived);
  }

  /** Telling the peer of every byte of room would make it send tiny segments. */
  get hasRoomToOffer(): boolean {
    const { read, offered, finReceived } = this.block;
    return !finReceived && past(read + BUFFER_BYTES, offered) >= 2 * MSS.most;
  }

  /** The fields with which any segment acknowledges and offers room. */
  offer(): { ack: number; window: number } {
    this.block.offered = plus(this.block.read, BUFFER_BYTES);
    return { ack: this.expected, window: this.window };
  }

  async read(maxBytes: number): Promise<Uint8Array> {
    const data = await this.buffer.read(this.block.read, Math.min(maxBytes, this.unread));
    this.block.read = plus(this.block.read, data.length);
    return data;
  }

  /** Keeps the part of `data` that is new and has room. It goes straight to its final place. */
  async store(seq: number, data: Uint8Array): Promise<void> {
    const { block } = this;
    const offset = past(seq, block.received);
    const [start, end] = [Math.max(0, offset), Math.min(this.window, offset + data.length)];
    if (end <= start) return;
    await this.buffer.write(plus(block.received, start), data.slice(start - offset, end - offset));
    const islands = merged([...(await this.loadIslands()), [start, end]]);
    const inOrder = islands[0][0] === 0 ? islands.shift()![1] : 0;
    await this.storeIslands(islands.slice(0, MAX_ISLANDS));
    block.received = plus(block.received, inOrder);
  }

  /** As offsets from `received`. */
  private async loadIslands(): Promise<Island[]> {
    const { islands: count, received } = this.block;
    const islands: Island[] = [];
    while (islands.length < count) {
      const { start, end } = this.state.islands.at(islands.length);
      islands.push([past(await start.load(), received), past(await end.load(), received)]);
    }
    return islands;
  }

  private async storeIslands(islands: readonly Island[]): Promise<void> {
    this.block.islands = islands.length;
    for (const [index, [start, end]] of islands.entries()) {
      await this.state.islands.at(index).start.store(plus(this.block.received, start));
      await this.state.islands.at(index).end.store(plus(this.block.received, end));
    }
  }
}

function merged(islands: Island[]): Island[] {
  const result: Island[] = [];
  for (const [start, end] of islands.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}
