export const MAX_TASKS = 32;
export const THREADS_PER_TASK = 32;
export const LOCKS_PER_TASK = 16;

/** Each task has these to itself, so none can use up another's. */
export const MAPPINGS_PER_TASK = 1024;
export const PAGE_TABLES_PER_TASK = 16;

/** The higher runs first. */
export const MIN_PRIORITY = 1;
export const MAX_PRIORITY = 255;

export const DEFAULT_SLICE_TICKS = 2;
export const MAX_SLICE_TICKS = 1000;
export const MAX_MESSAGE_BYTES = 64 * 1024;
