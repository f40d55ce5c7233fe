import type { LockEvent } from '../machine/instruction-set.js';
import type { Instruction } from './context.js';

/** Follows one core, instruction by instruction. It changes nothing that the core does. */
export interface Observer {
  starting(instruction: Instruction): void;
  /** Not called for an instruction that faults. The guest has not seen `result` yet. */
  completed(instruction: Instruction, result: unknown): void;
  noteLock(address: number, event: LockEvent): void;
}
