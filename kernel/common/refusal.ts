/** Thrown to end a system call with an error. Whoever holds something undoes it on the way out. */
export class Refusal<ErrorName extends string = string> {
  constructor(readonly error: ErrorName) {}
}
