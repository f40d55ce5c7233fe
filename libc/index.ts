/**
 * smplab's C library. C code can call each function that this exports, by its name.
 *
 * An integer or a pointer arrives as a `number`: unsigned if it has up to 32 bits, and signed if it
 * has 64, or as a `bigint` if a `number` could not hold it. The compiler fits a result to its type.
 */
import './support/index.js';

export * from './assert.js';
export * from './pthread.js';
export * from './stdio.js';
export * from './stdlib.js';
export * from './string.js';
export * from './synchronisation.js';
