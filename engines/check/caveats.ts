/** What a pass of the exhaustive search did not cover, though the program relies on it. */
import { declaresPlainData } from './detectors/plain-data.js';
import type { World } from './machine/world.js';
import type { Sweep } from './search/sweep.js';
import { WIDENINGS } from './search/widening.js';

export const COUNTERS = 'The program calls readCounters(), whose counts stay at 0 in this search.';
const TLB_CONFLICT =
  "One page's translation pushed another's out of the TLB. A larger TLB would have kept it, so a missing invalidatePage may be hidden.";
const NO_REUSE =
  'The program allocates after it has freed, and no address was given out twice, so an ABA problem would be hidden. Check it with --param heap.reuse=1 too.';
const FREED_LOADS = 'The program loads from freed blocks, which heap.reuse allows.';
const EVICTION =
  'The program uses enough lines of one cache set to evict a line that loadLinked has reserved. A storeConditional was assumed to succeed in the end, and after such an eviction it never does.';

const WIDE_FENCES =
  'This machine loads and stores a u64 with an atomic, which is also a fence. One that has wide loads and stores would allow more: try --memory-model c11.';

const MIXED_SIZES =
  'The program accesses the same bytes with different sizes, which C11 does not define. At each change of size, every CPU was taken to see the newest value.';

const NESTED_THREADS =
  'A thread other than main starts or joins threads. Here that orders it with others that do so, as real threads are not, which can hide a race or a reordering between them.';

/** Starts and joins all go through one table of seats. */
function mayMissOrder({ gaps, memory, program }: World): boolean {
  return (
    gaps.has('nestedThreads') && (memory.c11 !== undefined || declaresPlainData(program.symbols))
  );
}

function aboutEndings({ endings, world }: Sweep): string | undefined {
  const { finish, hosted } = world.program.definition;
  const completes = endings.has('completed');
  if (endings.has('assumption') && !completes && !endings.has('exit')) {
    return 'No execution gets to its end, since an assumption of the program is false in each.';
  }
  if (!endings.has('powered off')) {
    return finish && !completes ? 'No execution ends, so finish() never ran.' : undefined;
  }
  if (finish && completes) {
    return 'powerOff() ended some executions, and finish() did not get to judge those.';
  }
  if (finish) return 'powerOff() ended every run, so finish() never ran to its end.';
  // That is how a kernel ends, when its program has.
  if (hosted || completes) return undefined;
  return 'powerOff() ended every run before each main() had returned, so what comes after it never ran.';
}

function mayEvictReservation({ configuration: { cache }, memory }: World): boolean {
  if (cache === 'off') return false;
  const wayBytes = cache.sizeBytes / cache.ways;
  const lines = new Set([...memory.words.cells.keys()].map((word) => word & -cache.lineBytes));
  return [...memory.reservations.everReserved].some(
    (reserved) =>
      [...lines].filter((line) => (line - reserved) % wayBytes === 0).length > cache.ways,
  );
}

export function caveatsOf(sweep: Sweep): string[] {
  const { world } = sweep;
  const { gaps, bounds } = world;
  const reached = WIDENINGS.filter(({ bound }) => gaps.has(bound));
  return [
    aboutEndings(sweep),
    ...reached.map(({ caveat }) => caveat(bounds)),
    gaps.has('wideFences') && WIDE_FENCES,
    gaps.has('mixedSizes') && MIXED_SIZES,
    gaps.has('counters') && COUNTERS,
    gaps.has('tlbConflict') && TLB_CONFLICT,
    mayMissOrder(world) && NESTED_THREADS,
    gaps.has('noReuse') && NO_REUSE,
    gaps.has('freedLoads') && FREED_LOADS,
    mayEvictReservation(world) && EVICTION,
    ...world.program.caveats,
  ].filter((caveat) => typeof caveat === 'string');
}
