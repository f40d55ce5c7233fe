import { formatPlace } from '../base/errors.js';
import type { Ending } from '../machine/messages.js';
import type { Image, SourcePosition } from '../machine/runtime/contract.js';
import { Abort } from '../machine/runtime/meter.js';
import type { Core } from './core.js';
import { Fault } from './microcode.js';

export interface GuestFault {
  readonly kind: Abort['kind'];
  readonly message: string;
  readonly stack: SourcePosition[];
}

const MAX_REPORTED_FRAMES = 40;
const MAX_MESSAGE_CHARS = 4000;

function describe(thrown: unknown): Omit<GuestFault, 'stack'> {
  if (thrown instanceof Abort) return { kind: thrown.kind, message: thrown.message };
  if (thrown instanceof Fault) return { kind: 'machine-fault', message: thrown.message };
  if (!(thrown instanceof Error)) {
    const simple = typeof thrown !== 'object' && typeof thrown !== 'function';
    return { kind: 'exception', message: `${simple ? String(thrown) : 'an object'} was thrown` };
  }
  const { name, message } = thrown;
  if (name === 'PageFault') return { kind: 'machine-fault', message };
  return { kind: 'exception', message: name === 'Error' ? message : `${name}: ${message}` };
}

export function faultFrom(thrown: unknown, stack: SourcePosition[]): GuestFault {
  const { kind, message } = describe(thrown);
  const { position } = Object(thrown) as { position?: SourcePosition };
  return {
    kind,
    message: String(message).slice(0, MAX_MESSAGE_CHARS),
    stack: stack.length === 0 && position ? [position] : stack.slice(0, MAX_REPORTED_FRAMES),
  };
}

function isOwn({ sources }: Image, { file }: SourcePosition): boolean {
  return sources.some(({ path, origin }) => path === file && ['user', 'programs'].includes(origin));
}

/** The innermost line of the program's own, where the stack may go on into a lock or a kernel. */
export function ownPosition(
  image: Image,
  stack: readonly SourcePosition[],
): SourcePosition | undefined {
  return stack.find((position) => isOwn(image, position)) ?? stack.at(0);
}

/** Warns of the instruction in progress, once for each line, unless the package's own code issued it. */
export function warn({ activation, program, uplink }: Core, problem: string): void {
  const position = activation && program.code.stackOf(activation.task).at(0);
  if (!position || !isOwn(program.image, position)) return;
  const text = `${formatPlace(position)}: ${problem}`;
  if (program.warnings.has(text)) return;
  program.warnings.add(text);
  uplink.mention({ kind: 'warn', text });
}

/** The exhaustive search adds it to a pass. Any other run warns of it. */
export function noteCaveat({ program, memory, uplink }: Core, text: string): void {
  if (program.caveats.has(text)) return;
  program.caveats.add(text);
  if (!memory.isSearched) uplink.mention({ kind: 'warn', text });
}

export interface Wait {
  readonly description: string;
  readonly stack: SourcePosition[];
}

/** Says which call each waiter is in, and where the program made it. */
export function deadlockOf(core: Core, message: string, waits: readonly Wait[]): GuestFault {
  const placed = waits.flatMap(({ description, stack }) => {
    const own = stack.findIndex((position) => isOwn(core.program.image, position));
    if (own < 0) return [];
    const call = own > 0 ? ` in ${stack[own - 1].function}` : '';
    return [{ description: `${description}${call} at ${formatPlace(stack[own])}`, stack }];
  });
  const shown = placed.length > 0 ? placed : waits;
  const text = `${message}: ${shown.map(({ description }) => description).join('; ')}`;
  return faultFrom(new Abort('deadlock', text), shown.at(0)?.stack ?? []);
}

/** What makes a program that runs on each library OS. */
const PROGRAM_MAKERS = [
  ['libos/vos/', 'vosProgram'],
  ['libos/l4/', 'l4Program'],
  ['libos/composite/', 'compositeProgram'],
  ['libos/synthesis/', 'synthesis'],
];

/** A library OS that has no kernel beneath it faults at its first system call or mapped page. */
function missingKernel(stack: readonly SourcePosition[]): string {
  const found = PROGRAM_MAKERS.find(([folder]) =>
    stack.some(({ file }) => file.startsWith(folder)),
  );
  if (!found) return '';
  return `. This call needs its kernel: make the program with \`${found[1]}\`, in place of \`program\``;
}

/** A fault inside a lock or a library OS is placed at the program's own line that led there. */
export function endingFor({ id, program }: Core, { kind, message, stack }: GuestFault): Ending {
  const position = ownPosition(program.image, stack);
  if (kind === 'limit') {
    const place = position ? ` at ${formatPlace(position)}` : '';
    return { verdict: 'unknown', reason: `CPU ${id}${place}: ${message}` };
  }
  const place = position && { file: position.file, line: position.line };
  const advice = kind === 'machine-fault' && !program.definition.hosted ? missingKernel(stack) : '';
  return {
    verdict: 'fail',
    failure: { kind, message: message + advice, ...place, cpu: id, stack },
  };
}
