/**
 * Where guest exceptions come from. Running code keeps no record of its position: V8's own stack
 * trace is read when something is thrown, and the task's suspended frames are added to it.
 */
import { types } from 'node:util';
import { MAX_CALL_DEPTH, type Frame } from './abi.js';
import { IMMUTABLE_REMEDY } from './immutable.js';
import { Abort } from './meter.js';

/** A thrown value, and the sites of the calls in progress at the time, innermost first. */
export type Thrown = [value: unknown, sites: readonly number[]];

export const TOO_DEEP = `recursion too deep: the limit is ${MAX_CALL_DEPTH} calls`;

/** An error keeps the place where it was first thrown, through any rethrow. */
export const errorSites = new WeakMap<object, readonly number[]>();

const FROZEN_WRITE =
  /^Cannot (assign to read only|add|delete|define|redefine) property|^Cannot remove|not extensible$/;

export class Exceptions {
  /** The site of each line of the image's code. */
  lines: readonly number[] = [];
  /** The running task's frames that are not on the host's stack. */
  suspended: readonly Frame[] = [];
  private latest: Thrown | undefined;
  private readonly linePattern: RegExp;

  constructor(scriptName: string) {
    this.linePattern = new RegExp(`${scriptName}:(\\d+):`, 'g');
  }

  /** A `throw` statement, or an instruction that fails, is about to throw `value`. */
  throwing(value: unknown): unknown {
    this.record(value, errorSites.get(value as object) ?? this.sitesOf(new Error()));
    return value;
  }

  /** Notes a value on its way up the stack, and returns what goes on in its place. */
  passing(value: unknown): unknown {
    if (this.latest && Object.is(this.latest[0], value)) return value;
    const sites = this.sitesOf(value);
    if (value instanceof RangeError && value.message.startsWith('Maximum call stack')) {
      // The host's stack ends at a different depth in each run, so no guest may go on from here.
      value = new Abort('exception', TOO_DEEP);
    } else if (value instanceof TypeError || value instanceof ReferenceError) {
      value.message = inGuestTerms(value.message);
    }
    this.record(value, sites);
    return value;
  }

  /** A guest `catch` or `finally` is about to run. */
  catching(value: unknown): unknown {
    const caught = this.passing(value);
    if (caught instanceof Abort) throw caught;
    return caught;
  }

  /** What was just caught, for `rethrowing` once a `finally` block has run. */
  hold(): Thrown {
    return [...this.latest!];
  }

  rethrowing([value, sites]: Thrown): unknown {
    this.latest = [value, sites];
    return value;
  }

  sitesOfThrown(value: unknown): readonly number[] {
    if (this.latest && Object.is(this.latest[0], value)) return this.latest[1];
    return errorSites.get(value as object) ?? [];
  }

  private record(value: unknown, sites: readonly number[]): void {
    this.latest = [value, sites];
    if (!types.isNativeError(value) || Object.isFrozen(value)) return;
    errorSites.set(value, sites);
  }

  private sitesOf(error: unknown): number[] {
    const trace = types.isNativeError(error) ? String(error.stack) : '';
    const running = [...trace.matchAll(this.linePattern)].map(([, line]) => this.lines[+line - 1]);
    return [...running, ...this.suspended.map(([site]) => site).reverse()].filter((s) => s >= 0);
  }
}

/** V8's messages quote the compiled code, whose names differ from the guest's. */
function inGuestTerms(message: string): string {
  if (message.includes('#<CapturedVariable>')) {
    return `cannot change this captured variable; ${IMMUTABLE_REMEDY}`;
  }
  const plain = message
    .replace(/\$(t\d+|v)\b/g, '(intermediate value)')
    .replace(/(?<=[\p{ID_Continue}$])\$m?\d+\b/gu, '')
    .replace(/Symbol\((#[^)]*)\)/, '$1');
  return FROZEN_WRITE.test(plain) ? `${plain}; ${IMMUTABLE_REMEDY}` : plain;
}
