/** `ctype.h`, in the "C" locale. */
import { program } from './support/registry.js';
import { classBit, type CharacterClass } from './support/tables.js';

export { lowerCase as tolower, upperCase as toupper } from './support/tables.js';

function testFor(name: CharacterClass): (code: number) => number {
  return (code) => classBit(name, code);
}

export const isalnum = testFor('alnum');
export const isalpha = testFor('alpha');
export const isblank = testFor('blank');
export const iscntrl = testFor('cntrl');
export const isdigit = testFor('digit');
export const isgraph = testFor('graph');
export const islower = testFor('lower');
export const isprint = testFor('print');
export const ispunct = testFor('punct');
export const isspace = testFor('space');
export const isupper = testFor('upper');
export const isxdigit = testFor('xdigit');

// glibc's header makes each of those a macro, which looks in one of these tables.
export const __ctype_b_loc = (): number => program().tables.get('__ctype_b_loc')!;
export const __ctype_tolower_loc = (): number => program().tables.get('__ctype_tolower_loc')!;
export const __ctype_toupper_loc = (): number => program().tables.get('__ctype_toupper_loc')!;
