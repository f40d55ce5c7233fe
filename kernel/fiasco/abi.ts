/** All that user code knows of the kernel. */
export * from './abi/calls.js';
export * from './abi/flexpage.js';
export * from './abi/ids.js';
export * from './abi/limits.js';
export * from './abi/sigma0.js';
