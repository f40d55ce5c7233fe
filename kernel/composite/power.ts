import { cpuCount, sendIpi, word } from '../../guest/index.js';

/** Asks a CPU to look again at what it should be doing. */
export const POKE_VECTOR = 48;

/** The run lasts as long as this thread. It is 0 until CPU 0 has booted. */
export const firstThread = word('firstThread');
export const poweringOff = word('poweringOff');

export async function beginPowerOff(): Promise<void> {
  await poweringOff.swap(1);
  for (let cpu = 0; cpu < cpuCount(); cpu++) await sendIpi(cpu, POKE_VECTOR);
}
