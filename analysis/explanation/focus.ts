/** Decides which code and which words an explanation looks into. */
import { InputError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Failure, FailureKind } from '../../machine/result.js';
import type { Image } from '../../machine/runtime/contract.js';
import { LIBRARYS_OWN, type Symbols } from '../../machine/symbols.js';
import { OwnCode } from '../../machine/own-code.js';
import type { TraceEvent } from '../trace/events.js';

/** A call that throws has refused its caller, and one that waits for ever was asked to. */
const FAULTS_OF_INNERMOST_CODE: FailureKind[] = [
  'assertion',
  'machine-fault',
  'data-race',
  'livelock',
];

/** The package's files in which the fault lies, so that calls into them must not be folded. */
export function filesAtFault(failure: Failure | undefined, image: Image): string[] {
  if (!failure?.stack?.length) return [];
  const ownCode = new OwnCode(image);
  const own = failure.stack.findIndex((position) => ownCode.has(position));
  const files = failure.stack
    .slice(0, own < 0 ? undefined : own)
    .map(({ file }) => file)
    // It fails only where it is misused.
    .filter((file) => !/^(threads|libc)\//.test(file));
  if (own >= 0) return FAULTS_OF_INNERMOST_CODE.includes(failure.kind) ? files : [];
  // A kernel that fails by itself may have been led there by any part of it.
  const kernel = image.sources.filter(({ origin }) => origin === 'kernel').map(({ path }) => path);
  return kernel.includes(files[0]) ? kernel : files;
}

/**
 * Tests for what C does that is of no interest: the library's bookkeeping, loads of constants and of
 * threads' numbers, and the lives of locals. Those that the failure names are of interest after all.
 */
export function incidentalTo(
  failure: Failure | undefined,
  symbols: Symbols,
): (event: TraceEvent) => boolean {
  const words = new Set(failure?.message.split(/[ ,.[:]/));
  return ({ kind, scope, addresses }) => {
    if (!symbols.heap.isC || scope !== 'own' || addresses.length === 0) return false;
    const { name = '', readOnly } = symbols.variableAt(addresses[0]) ?? {};
    const isDull = readOnly || symbols.scalarAt(addresses[0])?.thread;
    const isRoutine = kind === 'life' || (kind === 'read' && isDull);
    return isRoutine ? !words.has(name) : name.startsWith(LIBRARYS_OWN);
  };
}

/** Tests for the words that `names` cover: `envs` covers `envs[3].lock`, and an address itself. */
export function watching(names: readonly string[], symbols: Symbols): (address: number) => boolean {
  for (const name of names) {
    if (/^0x[0-9a-f]+$/.test(name) || symbols.has(name)) continue;
    const known = symbols.variables.map((variable) => variable.name);
    const choices = known.length > 12 ? '' : ` It has ${known.join(', ') || 'none'}.`;
    throw new InputError(
      `the program has no variable "${name}".${didYouMean(name, known)}${choices}`,
    );
  }
  return (address) => {
    const path = symbols.nameOf(address);
    const covers = (name: string): boolean =>
      Number(name) === address ||
      (path.startsWith(name) && /^$|^[.[+]/.test(path.slice(name.length)));
    return names.some(covers);
  };
}
