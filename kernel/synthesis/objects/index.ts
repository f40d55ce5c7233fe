export { byteStream, type ByteStream } from './byte-stream.js';
export { countedList, type CountedList, type CountedNode } from './counted-list.js';
export { LockFreeCounter } from './counter.js';
export { lockFreeList, type ListNode, type LockFreeList } from './list.js';
export { markedList, type MarkedList } from './marked-list.js';
export { byteQueue, wordQueue, type Queue, type QueueCallbacks, type QueueKind } from './queue.js';
export { lockFreeStack, type LockFreeStack } from './stack.js';
