/** `smplab/kernel`: the parts of the kernels that any guest program can use, in either mode. */
export * from './sync/index.js';
export * from './synthesis/objects/index.js';
