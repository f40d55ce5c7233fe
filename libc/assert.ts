/** `assert.h`. */
import { assert } from '../guest/index.js';
import { decoded, readString } from './common.js';

export async function __assert_fail(expression: number): Promise<void> {
  assert(false, `assert(${decoded(await readString(expression))}) failed`);
}
