import { BLOCK_BYTES, DISK, DISK_COMMANDS, DISK_STATES } from '../../machine/architecture.js';
import { DEFAULT_DISK_BLOCKS } from '../../machine/devices.js';
import type { DiskAnswer, DiskRequest, DiskSettings } from '../../machine/devices.js';
import type { Device } from './device.js';
import type { Dma, DmaJob } from './dma.js';

const ZEROS = new Uint8Array(BLOCK_BYTES);

/** A block device. Its wire is high from the end of a command until its state is read. */
export class Disk implements Device {
  readonly firstPort = DISK.blocks;
  private readonly blocks: number;
  private readonly hasImage: boolean;
  /** All of a disk in RAM. Of an image, what has been read or written, so a block is recorded once. */
  private readonly known = new Map<number, Uint8Array>();
  private block = 0;
  private address = 0;
  private state: (typeof DISK_STATES)[number] = 'idle';
  private onAnswer: ((answer: DiskAnswer) => void) | undefined;

  constructor(
    settings: DiskSettings | undefined,
    private readonly dma: Dma,
    private readonly setWire: (high: boolean) => void,
    private readonly output: (request: DiskRequest) => void,
  ) {
    this.blocks = settings?.blocks ?? DEFAULT_DISK_BLOCKS;
    this.hasImage = settings?.image !== undefined;
  }

  get expectsInput(): boolean {
    return this.onAnswer !== undefined;
  }

  input(answer: DiskAnswer): void {
    const { onAnswer } = this;
    this.onAnswer = undefined;
    if (answer.failed) this.end('failed');
    else onAnswer?.(answer);
  }

  read(port: number): number {
    if (port !== DISK.state) return port === DISK.blocks ? this.blocks : 0;
    const { state } = this;
    if (state !== 'busy') this.state = 'idle';
    this.setWire(false);
    return DISK_STATES.indexOf(state);
  }

  write(port: number, value: number): void {
    if (port === DISK.block) this.block = value;
    else if (port === DISK.address) this.address = value;
    else if (port === DISK.command && this.state !== 'busy') this.start(DISK_COMMANDS[value]);
  }

  private start(command: (typeof DISK_COMMANDS)[number] | undefined): void {
    const { block, address } = this;
    this.state = 'busy';
    this.setWire(false);
    if (command === 'flush') return this.ask({ kind: 'disk-flush' }, () => this.end('done'));
    if (!command || block >= this.blocks || !this.dma.reaches(address, BLOCK_BYTES)) {
      return this.end('failed');
    }
    if (command === 'write') return this.dma.run(this.fromMemory(block, address));
    if (this.known.has(block)) return this.dma.run(this.toMemory(block, address));
    this.ask({ kind: 'disk-read', block }, ({ base64 }) => {
      this.known.set(block, base64 === undefined ? ZEROS : Buffer.from(base64, 'base64'));
      this.dma.run(this.toMemory(block, address));
    });
  }

  private *toMemory(block: number, address: number): DmaJob {
    yield* this.dma.write(address, this.known.get(block)!);
    this.end('done');
  }

  private *fromMemory(block: number, address: number): DmaJob {
    const bytes = yield* this.dma.read(address, BLOCK_BYTES);
    this.ask({ kind: 'disk-write', block, bytes }, () => {
      this.known.set(block, bytes);
      this.end('done');
    });
  }

  private ask(request: DiskRequest, onAnswer: (answer: DiskAnswer) => void): void {
    if (!this.hasImage) return onAnswer({ kind: 'disk' });
    this.onAnswer = onAnswer;
    this.output(request);
  }

  private end(state: 'done' | 'failed'): void {
    this.state = state;
    this.setWire(true);
  }
}
