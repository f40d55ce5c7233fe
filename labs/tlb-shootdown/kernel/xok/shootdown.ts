/** The kernel's own shootdown has been taken out, and yours stands in its place. */
export { answerFlush, Mapper } from './tlb.js';
