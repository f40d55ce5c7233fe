import { InputError, type Place } from '../../base/errors.js';

/** Something that the front end cannot translate. Whoever knows its line adds that. */
class Gap extends Error {}

export function refuse(problem: string): never {
  throw new Gap(problem);
}

export function refuseMalformed(problem: string): never {
  return refuse(`this is not valid LLVM text: ${problem}`);
}

export function atPlace<Result>(placeOf: () => Place, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Gap) throw new InputError(error.message, placeOf());
    if (!(error instanceof RangeError)) throw error;
    throw new InputError('this is too large, or nested too deeply, to translate', placeOf());
  }
}
