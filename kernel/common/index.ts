/** Low-level parts that more than one kernel uses. */
export { mayRunCode } from './code.js';
export { FrameAllocator } from './frame-allocator.js';
export { Link, list, type List } from './list.js';
export { leftInPage, PageDirectory, TABLE_FLAGS, type Access } from './page-directory.js';
export { Refusal } from './refusal.js';
export { copyIn, copyOut } from './user-copy.js';
