import { KEYBOARD } from '../../machine/architecture.js';
import type { KeyboardInput } from '../../machine/messages.js';
import type { Device } from './device.js';

/** The console's input, as UTF-8. Its wire is high while it is open and has a byte or its end to give. */
export class Keyboard implements Device {
  readonly firstPort = KEYBOARD.data;
  private bytes: number[] = [];
  private taken = 0;
  private open = false;
  private terminal = false;
  /** With nothing connected, there is no input. */
  private ended = true;

  /** `onWanted` is called whenever the guest would take more than has been typed. */
  constructor(
    private readonly setWire: (high: boolean) => void,
    private readonly onWanted?: () => void,
  ) {}

  get unread(): number {
    return this.bytes.length - this.taken;
  }

  get expectsInput(): boolean {
    return this.open && !this.ended;
  }

  input(input: KeyboardInput): void {
    if (input.kind === 'keys') {
      this.bytes = [...this.bytes.slice(this.taken), ...new TextEncoder().encode(input.text)];
      this.taken = 0;
    } else {
      this.ended = input.source === 'none';
      this.terminal ||= input.source === 'terminal';
    }
    this.changed();
  }

  read(port: number): number {
    if (port === KEYBOARD.terminal) return Number(this.terminal);
    if (port !== KEYBOARD.data) return 0;
    if (this.unread > 0) {
      const byte = this.bytes[this.taken++];
      this.changed();
      return byte;
    }
    // The end is news only once.
    if (this.ended) this.setWire(false);
    return this.ended ? KEYBOARD.ended : KEYBOARD.empty;
  }

  write(port: number, value: number): void {
    if (port !== KEYBOARD.open) return;
    this.open = value !== 0;
    this.changed();
  }

  private changed(): void {
    this.setWire(this.open && (this.unread > 0 || this.ended));
    if (this.expectsInput && this.unread === 0) this.onWanted?.();
  }
}
