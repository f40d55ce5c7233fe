import { cpuCount } from '../../guest/index.js';
import { LEVELS } from './abi.js';

/** Enough to keep every level busy on every CPU. */
export const THREADS = 32 + LEVELS * cpuCount();
export const PENDING_SIGNALS = 8;
export const NESTED_SIGNALS = 8;
export const SHORTEST_QUANTUM_TICKS = 1;
export const LONGEST_QUANTUM_TICKS = 8;
export const DESCRIPTORS = 16;

export const SEGMENTS = 128;
export const MAPPINGS = 256;
export const WRITE_BEHIND_PAGES = 4;

export const PIPES = 32;
export const PIPE_BYTES = 256;
export const TERMINALS = 4;
export const LINE_BYTES = 128;

export const FILES = 64;
export const FILE_BLOCKS = 64;
export const DISK_BLOCKS = 96;
