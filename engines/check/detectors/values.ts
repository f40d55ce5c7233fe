import { inspect } from 'node:util';
import type { LoadedImage } from '../../../machine/runtime/contract.js';
import type { Value } from './events.js';

export function valueOf(code: LoadedImage, value: unknown): Value {
  const bytes = code.pack(value);
  return {
    key: code.fingerprint(value),
    bytes,
    get text() {
      return inspect(code.unpack(bytes), { breakLength: Infinity, compact: true });
    },
  };
}
