/** The console's input: standard input, and keys typed in the dashboard. For kernel mode only. */
import { KEYBOARD } from '../machine/architecture.js';
import { readPort, writePort } from './ports.js';

/** Level-triggered: high while `readKey` has a byte to give, or has not yet given `'ended'`. */
export const KEYBOARD_IRQ = KEYBOARD.irq;

/** Input is read only while it is open, and until it ends the machine is never deadlocked. */
export function openKeyboard(open = true): Promise<void> {
  return writePort(KEYBOARD.open, Number(open));
}

/** The next byte of UTF-8. It never waits. */
export async function readKey(): Promise<number | 'empty' | 'ended'> {
  const byte = await readPort(KEYBOARD.data);
  return byte === KEYBOARD.empty ? 'empty' : byte === KEYBOARD.ended ? 'ended' : byte;
}

/** Whether somebody is typing. The guest then gets each key as it is pressed, and must echo it. */
export async function keyboardIsTerminal(): Promise<boolean> {
  return (await readPort(KEYBOARD.terminal)) !== 0;
}
