/**
 * Packed data is a graph, written breadth first. Where an object is first met stands its shell:
 * what it takes to create it. Its contents follow when all earlier objects have had theirs, so
 * cycles need no care and long chains no deep recursion. Equal graphs give equal bytes.
 */

export enum Tag {
  Undefined,
  Null,
  False,
  True,
  Count,
  Double,
  NaN,
  Text,
  BigInt,
  /** An object that was met before, by the order in which shells were completed. */
  Seen,
  ModuleLevel,
  Builtin,

  // Shells of the commonest objects, whose contents are only their elements.
  Task,
  List,
  Variable,
  Cursor,

  // Shells whose contents end with their properties and their `Integrity`.
  Recipe,
  Record,
  Instance,
  Array,
  Map,
  Set,
  Error,
  RegExp,
  Buffer,
  View,
}

/** The flags of a property. */
export const WRITABLE = 1;
export const ENUMERABLE = 2;
export const CONFIGURABLE = 4;
export const ACCESSOR = 8;
export const ORDINARY = WRITABLE | ENUMERABLE | CONFIGURABLE;
export const END_OF_PROPERTIES = 16;

export enum Integrity {
  Open,
  NotExtensible,
  Immutable,
}
