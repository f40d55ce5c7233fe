/**
 * The console's input. The kernel keeps none of it: a call takes a byte straight from the keyboard,
 * which is open only while somebody waits. Lines and echo are a library's business.
 */
import { endOfInterrupt, KEYBOARD_IRQ, keyboardIsTerminal } from '../../guest/index.js';
import { openKeyboard, readKey, routeIrq } from '../../guest/index.js';
import { CONSOLE_EMPTY, CONSOLE_ENDED } from './abi.js';
import { tables } from './tables.js';

export const CONSOLE_VECTOR = 48;

/** After `CONSOLE_EMPTY`, `tables.keystrokes` changes once there is news. */
export async function consoleRead(): Promise<number> {
  const key = await readKey();
  if (key === 'ended') return CONSOLE_ENDED;
  if (key !== 'empty') return key;
  await routeIrq(KEYBOARD_IRQ, { vector: CONSOLE_VECTOR, trigger: 'level' });
  await openKeyboard();
  return CONSOLE_EMPTY;
}

export async function consoleIsTerminal(): Promise<number> {
  return Number(await keyboardIsTerminal());
}

export async function handleConsoleInterrupt(): Promise<void> {
  // In this order, so that a reader whose opening is undone here is also woken.
  await openKeyboard(false);
  await tables.keystrokes.fetchAdd(1);
  await endOfInterrupt(KEYBOARD_IRQ);
}
