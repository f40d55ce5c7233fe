/**
 * A function that can pause becomes a state machine at the image's top level. It takes a label, an
 * input and all its locals as arguments, so a saved frame resumes it. Nothing here loads TypeScript.
 */
import { LOOPING, MAX_CALL_DEPTH, UNAWAITED } from '../../machine/runtime/abi.js';
import { quote } from '../marks.js';
import type { Flow } from './flow.js';
import { layOut } from './layout.js';
import { savedLocals } from './liveness.js';

/** `$depth` while its own code runs, and during a call that it awaits. */
export const RESTING = `$d + ${UNAWAITED + 1}`;
export const AWAITING = '$d + 1';

interface Printed {
  readonly declaration: string;
  /** For the image's table of bodies. */
  readonly entry: string;
}

/** `locals` start with the parameters. Each has its name in the source, if it has one. */
export function printStateMachine(
  name: string,
  locals: readonly (readonly [id: string, name: string])[],
  flow: Flow,
  isCounted: boolean,
): Printed {
  const ids = locals.map(([id]) => id);
  // An unawaited call has a flag above the depth, so one comparison finds both faults.
  const start = `if ($d >= ${MAX_CALL_DEPTH}) $refuseCall($d);${isCounted ? ' $meter.calls++;' : ''}`;
  const declaration =
    `function ${name}(${['$pc', '$v', ...ids]}) { const $d = $depth & ${~LOOPING}; ` +
    `$depth = ${RESTING}; ${layOut(flow, start, savedLocals(flow, ids))} }`;
  return { declaration, entry: `[${name}, [${locals.map(([, each]) => quote(each))}]]` };
}
