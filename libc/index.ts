/**
 * smplab's C library. C code can call each function that this exports, by its name. The modules that
 * it does not name hold what those functions share.
 *
 * An integer or a pointer arrives as a `number`: unsigned if it has up to 32 bits, and signed if it
 * has 64, or as a `bigint` if a `number` could not hold it. The compiler fits a result to its type.
 *
 * Under `c11`, an atomic with no order is a full fence anywhere but in `threads/`. So each one here
 * names its order, or it would hide a missing order in the program.
 */
import './support/index.js';

export * from './assert.js';
export * from './atomic.js';
export * from './ctype.js';
export * from './math.js';
export * from './scan.js';
export * from './stdio.js';
export * from './stdlib.js';
export * from './string.js';
export * from './threads/attributes.js';
export * from './threads/c11.js';
export * from './threads/locks.js';
export * from './threads/mutex.js';
export * from './threads/pthread.js';
export * from './threads/semaphore.js';
export * from './time.js';
export * from './unistd.js';
export * from './verifier.js';
