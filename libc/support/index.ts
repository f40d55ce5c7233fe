/** What the code that is compiled from C calls for itself. See compiler/c/emit/. */
export * from './faults.js';
export * from './frame.js';
export { beginIndivisible, endIndivisible } from './indivisible.js';
export * from './locals.js';
export * from './memory.js';
export * from './numbers.js';
export * from './program.js';
export { functionAt } from './registry.js';
