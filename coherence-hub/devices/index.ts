import { DEVICE_PORTS, KEYBOARD } from '../../machine/architecture.js';
import type { IoApic } from '../io-apic.js';
import type { Device } from './device.js';
import { Keyboard } from './keyboard.js';

/** How devices reach the world outside. Whatever comes back must be a recorded `HubInput`. */
export interface DevicePorts {
  readonly onKeysWanted?: () => void;
}

/** Every device, by port. A port that none answers reads as 0 and ignores writes. */
export class Devices {
  readonly keyboard: Keyboard;
  private readonly all: readonly Device[];

  constructor(ioApic: IoApic, ports: DevicePorts) {
    const wire = (irq: number) => (high: boolean) => ioApic.execute(irq, high ? 'raise' : 'lower');
    this.keyboard = new Keyboard(wire(KEYBOARD.irq), ports.onKeysWanted);
    this.all = [this.keyboard];
  }

  get expectInput(): boolean {
    return this.all.some(({ expectsInput }) => expectsInput);
  }

  read(port: number): number {
    return this.deviceAt(port)?.read(port) ?? 0;
  }

  write(port: number, value: number): void {
    this.deviceAt(port)?.write(port, value);
  }

  private deviceAt(port: number): Device | undefined {
    return this.all.find(({ firstPort }) => firstPort === port - (port % DEVICE_PORTS));
  }
}
