import { FLUSH_TLB, Messages, REVOKE_CPU, type MessageHandlers } from './messages.js';
import { answerRevoke } from './quanta.js';
import { answerFlush, Mapper } from './shootdown.js';

/** The parts of the kernel that a program can replace with a subclass, to see what they are for. */
export interface Parts {
  readonly messages: Messages;
  readonly mapper: Mapper;
}

export interface Replacements {
  readonly Messages?: typeof Messages;
  readonly Mapper?: typeof Mapper;
}

const handlers: MessageHandlers = { [FLUSH_TLB]: answerFlush, [REVOKE_CPU]: answerRevoke };

export function assemble(replacements: Replacements): Parts {
  const messages = new (replacements.Messages ?? Messages)(handlers);
  return { messages, mapper: new (replacements.Mapper ?? Mapper)(messages) };
}
