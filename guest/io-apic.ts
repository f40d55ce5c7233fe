/** The IO-APIC, which turns `IRQ_LINES` device wires into interrupts. For kernel mode only. */
import type { IrqRoute } from '../machine/instruction-set.js';
import { machine } from './machine.js';

/** A line does nothing until it has a route. */
export function routeIrq(irq: number, route: IrqRoute): Promise<void> {
  return machine.commandIoApic(irq, route);
}

/** While a line is masked, an edge is lost and a level waits. */
export function maskIrq(irq: number, masked: boolean): Promise<void> {
  return machine.commandIoApic(irq, masked ? 'mask' : 'unmask');
}

/** Lets a level-triggered line interrupt again, which it does at once if it is still high. */
export function endOfInterrupt(irq: number): Promise<void> {
  return machine.commandIoApic(irq, 'end-of-interrupt');
}

/** Drives the wire, as a device would. */
export function setIrqLevel(irq: number, high: boolean): Promise<void> {
  return machine.commandIoApic(irq, high ? 'raise' : 'lower');
}
