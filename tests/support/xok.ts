import { expect } from 'vitest';
import { simulate } from './guest.js';

export const SMALL_MEMORY = { memoryBytes: 512 * 1024 };

/** Runs one of the scenarios in `fixtures/xok/` on the sim engine. */
export function simulateScenario(scenario, settings = {}) {
  return simulate('xok/index.ts', { cpus: 2, params: { scenario }, ...settings });
}

/** The scenario must pass its own assertions and the kernel's audit. Returns what it printed. */
export async function passing(scenario, settings) {
  const { verdict, failure, console } = await simulateScenario(scenario, settings);
  expect({ verdict, failure }).toEqual({ verdict: 'pass' });
  return console;
}
