import { Refusal } from '../common/index.js';
import type { ErrorName } from './abi.js';

export function refuse(error: ErrorName): never {
  throw new Refusal(error);
}

export function refuseUnless(condition: unknown, error: ErrorName): asserts condition {
  if (!condition) refuse(error);
}

export function isRefusal(thrown: unknown): thrown is Refusal<ErrorName> {
  return thrown instanceof Refusal;
}
