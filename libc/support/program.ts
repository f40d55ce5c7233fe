/** Starts a C program, and each of its threads. */
import { i32, noteThreadEnd, WORD_BYTES, type Program } from '../../guest/index.js';
import { machine } from '../../guest/machine.js';
import type { Shape, VariableTraits } from '../../machine/instruction-set.js';
import { programOfThreads } from '../../threads/program.js';
import { destroyValues } from '../threads/keys.js';
import { returnFromMain } from './exit.js';
import { leaveIndivisible } from './indivisible.js';
import { beginLocal, endLocal, GAP_BYTES, ownAddress, type Described } from './locals.js';
import { writeMemory } from './memory.js';
import { narrow, numberIn, putNumber, type Integer } from './numbers.js';
import { program, register, uses, usesAny } from './registry.js';
import type { Definition, Entry, Variable } from './registry.js';
import { tableOf } from './tables.js';

const ERRNO: Described = { name: 'errno', bytes: i32.bytes, shape: i32.shape };
const PROGRAM_NAME = 'main\0';

/** `pthread_exit` throws this through all of its thread's calls. */
export class ThreadExit {
  constructor(readonly result: Integer) {}
}

export function declare(
  { name, shape, bytes }: Described,
  align: number,
  traits: VariableTraits,
): number {
  return machine.declare(name, shape, bytes, align, undefined, traits);
}

/** As far as its last byte that is not zero. */
function firstBytesOf({ numbers }: Variable): Uint8Array {
  const [offset = 0, size = 0] = numbers.at(-1) ?? [];
  const bytes = new Uint8Array(offset + size);
  for (const [start, length, value] of numbers)
    putNumber(bytes.subarray(start, start + length), value);
  return bytes;
}

function initialise(address: number, bytes: Uint8Array): void {
  for (let offset = 0; offset < bytes.length; offset += WORD_BYTES) {
    const word = numberIn(bytes.subarray(offset, offset + WORD_BYTES)) as number;
    if (word !== 0) machine.initialize(address + offset, word, WORD_BYTES);
  }
}

function declareBytes(name: string, bytes: Uint8Array): number {
  const byte: Shape = { kind: 'scalar', bytes: 1, signed: false };
  const shape: Shape = { kind: 'array', of: byte, length: bytes.length, stride: 1 };
  const address = declare({ name, shape, bytes: bytes.length }, 8, {
    readOnly: true,
    gapBytes: GAP_BYTES,
  });
  initialise(address, bytes);
  return address;
}

/** A null pointer follows it. */
function declarePointer(name: string, target: number, pointerBytes: number): number {
  const list = new Uint8Array(2 * pointerBytes);
  putNumber(list.subarray(0, pointerBytes), target);
  return declareBytes(name, list);
}

/** The program's name, and no arguments. */
function declareArguments(pointerBytes: number): number {
  const name = Uint8Array.from(PROGRAM_NAME, (character) => character.charCodeAt(0));
  return declarePointer('argv', declareBytes('argv[0]', name), pointerBytes);
}

function declareTables({
  uses: names,
  pointerBytes,
}: Omit<Definition, 'variables'>): Map<string, number> {
  const addresses = new Map<string, number>();
  for (const name of names) {
    const table = tableOf(name);
    if (!table) continue;
    const start = declareBytes(`${name}.table`, table.bytes);
    const { middle } = table;
    addresses.set(name, middle ? declarePointer(name, start + middle, pointerBytes) : start);
  }
  return addresses;
}

/** The initialiser of a recursive or error-checking mutex is 1 or 2 after at least three words of zeros. */
function mayHoldTypedMutex({ numbers }: Variable): boolean {
  return numbers.some(([offset, bytes, value], index) => {
    const [before = 0, bytesBefore = 0] = numbers[index - 1] ?? [];
    return bytes === 4 && (value === 1 || value === 2) && offset - before - bytesBefore >= 12;
  });
}

export function cProgram({ variables, ...definition }: Definition): Program {
  const constants = new Map<number, Uint8Array>();
  const threadLocals = variables.filter(({ address }) => address === undefined);
  for (const each of variables) {
    if (each.address === undefined) continue;
    const bytes = firstBytesOf(each);
    initialise(each.address, bytes);
    if (each.isConstant && bytes.length < each.type.bytes) constants.set(each.address, bytes);
  }
  let { ownBytes } = definition;
  let errnoOffset: number | undefined;
  if (definition.uses.some((name) => name === '__errno_location' || name === 'perror')) {
    errnoOffset = Math.ceil(ownBytes / WORD_BYTES) * WORD_BYTES + GAP_BYTES;
    ownBytes = errnoOffset + ERRNO.bytes;
    threadLocals.push({ offset: errnoOffset, type: ERRNO, isConstant: false, numbers: [] });
  }
  const tables = declareTables(definition);
  const hasTypedMutexes = variables.some(mayHoldTypedMutex);
  register({
    ...definition,
    hasTypedMutexes,
    ownBytes,
    threadLocals,
    constants,
    tables,
    errnoOffset,
  });
  const wantsArguments = definition.starts.at(-1)!.parameters > 1;
  const argv = wantsArguments ? declareArguments(definition.pointerBytes) : 0;
  return programOfThreads({ main: () => runMain(argv) }, true);
}

async function beginThreadLocals(): Promise<void> {
  for (const each of program().threadLocals) {
    const address = ownAddress(each.offset!);
    await beginLocal(address, each.type);
    const bytes = new Uint8Array(each.type.bytes);
    bytes.set(firstBytesOf(each));
    await writeMemory(address, bytes);
  }
}

/** Gives what it returned, or else the `ThreadExit` that ended it. */
async function callUntilExit(
  { call }: Entry,
  ...args: Integer[]
): Promise<Integer | undefined | ThreadExit> {
  try {
    return await call(...args);
  } catch (thrown) {
    if (thrown instanceof ThreadExit) return thrown;
    throw thrown;
  } finally {
    if (uses('__VERIFIER_atomic_begin')) await leaveIndivisible();
  }
}

async function destroyKeyValues(): Promise<void> {
  if (usesAny('pthread_setspecific', 'tss_set')) await destroyValues();
}

async function runMain(argv: number): Promise<void> {
  await beginThreadLocals();
  let status: Integer | undefined | ThreadExit;
  for (const start of program().starts) status = await callUntilExit(start, 1, argv);
  if (status instanceof ThreadExit) {
    await destroyKeyValues();
    return noteThreadEnd();
  }
  await returnFromMain();
}

/** Gives nothing for a null pointer, since handing a result over costs the search states. */
export async function runThread(entry: Entry, argument: Integer): Promise<Integer | undefined> {
  await beginThreadLocals();
  const ending = await callUntilExit(entry, argument);
  const result = ending instanceof ThreadExit ? ending.result : ending;
  await destroyKeyValues();
  for (const { offset } of program().threadLocals) await endLocal(ownAddress(offset!));
  return result ? narrow(result) : undefined;
}
