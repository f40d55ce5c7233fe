/** Constants that the library hands out pointers into. A program gets only those that it can ask for. */

const ERROR_TEXTS = new Map([
  [0, 'Success'],
  [1, 'Operation not permitted'],
  [2, 'No such file or directory'],
  [3, 'No such process'],
  [4, 'Interrupted system call'],
  [5, 'Input/output error'],
  [9, 'Bad file descriptor'],
  [11, 'Resource temporarily unavailable'],
  [12, 'Cannot allocate memory'],
  [16, 'Device or resource busy'],
  [22, 'Invalid argument'],
  [34, 'Numerical result out of range'],
  [35, 'Resource deadlock avoided'],
  [110, 'Connection timed out'],
]);
const UNKNOWN_ERROR = 'Unknown error';
const ALL_ERROR_TEXTS = `${[...ERROR_TEXTS.values(), UNKNOWN_ERROR].join('\0')}\0`;

export function textOfError(error: number): string {
  return ERROR_TEXTS.get(error) ?? UNKNOWN_ERROR;
}

/** Where that text lies in the table of `strerror`. */
export function offsetOfError(error: number): number {
  return ALL_ERROR_TEXTS.indexOf(`${textOfError(error)}\0`);
}

/** Each class of `ctype.h`: its bit in glibc's table, and its members. */
const CLASSES = {
  upper: [0x100, /[A-Z]/],
  lower: [0x200, /[a-z]/],
  alpha: [0x400, /[A-Za-z]/],
  digit: [0x800, /[0-9]/],
  xdigit: [0x1000, /[0-9A-Fa-f]/],
  space: [0x2000, /[ \t-\r]/],
  print: [0x4000, /[ -~]/],
  graph: [0x8000, /[!-~]/],
  blank: [1, /[ \t]/],
  cntrl: [2, /[^ -~]/],
  punct: [4, /[!-/:-@[-`{-~]/],
  alnum: [8, /[0-9A-Za-z]/],
} as const;

export type CharacterClass = keyof typeof CLASSES;

/** The class's bit, or else 0. */
export function classBit(name: CharacterClass, code: number): number {
  const [bit, members] = CLASSES[name];
  return code >= 0 && code < 128 && members.test(String.fromCharCode(code)) ? bit : 0;
}

export function lowerCase(code: number): number {
  return classBit('upper', code) ? code + 32 : code;
}

export function upperCase(code: number): number {
  return classBit('lower', code) ? code - 32 : code;
}

function classesOf(code: number): number {
  const names = Object.keys(CLASSES) as CharacterClass[];
  return names.reduce((bits, name) => bits | classBit(name, code), 0);
}

/** glibc's tables take a `char` of either sign. */
function everyCode(): number[] {
  return Array.from({ length: 384 }, (_, index) => index - 128);
}

export interface Table {
  readonly bytes: Uint8Array;
  /** If it has this, the function gives a pointer to a pointer to that byte of it. */
  readonly middle?: number;
}

/** By the name of the function that gives it. */
export function tableOf(name: string): Table | undefined {
  if (name === 'strerror')
    return { bytes: Uint8Array.from(ALL_ERROR_TEXTS, (character) => character.charCodeAt(0)) };
  if (name === '__ctype_b_loc')
    return { bytes: new Uint8Array(Uint16Array.from(everyCode(), classesOf).buffer), middle: 256 };
  if (name !== '__ctype_tolower_loc' && name !== '__ctype_toupper_loc') return undefined;
  const codes = Int32Array.from(everyCode(), name.includes('lower') ? lowerCase : upperCase);
  return { bytes: new Uint8Array(codes.buffer), middle: 512 };
}
