/** Devices' registers. For kernel mode only. Each access first drains the store buffer. */
import { machine } from './machine.js';

export function readPort(port: number): Promise<number> {
  return machine.readPort(port);
}

export function writePort(port: number, value: number): Promise<void> {
  return machine.writePort(port, value);
}
