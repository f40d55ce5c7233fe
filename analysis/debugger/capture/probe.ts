/**
 * Opens a recording with a probe in each async function. A paused frame keeps only the locals that
 * will be read again, and the one that explains a failure has usually just been read for the last
 * time. The probe sees them all. It is added to the compiled code, so it suits old recordings too.
 */
import type { Playback } from '../../../engines/recording/playback.js';
import type { Recording } from '../../../engines/recording/recording.js';
import type { Callable, Tables } from '../../../machine/runtime/abi.js';
import type { Exceptions } from '../../../machine/runtime/exceptions.js';
import { openPlayback } from '../../open-playback.js';

/**
 * Is called as a call starts or resumes, with a way to read its locals later. To one that resumes
 * it returns the locals as they were left, so that those which the frame dropped come back.
 */
export type OnEntry = (
  depthWord: number,
  body: Callable,
  resumeLabel: number,
  readLocals: () => unknown[],
) => readonly unknown[] | undefined;

export interface Probed {
  readonly playback: Playback;
  readonly tables: Tables;
  readonly exceptions: Exceptions;
  /** For each variable's address, the number of the source whose top level declared it. */
  readonly declarers: ReadonlyMap<number, number>;
}

interface Machine {
  declare(...args: unknown[]): number;
}

/** An image's code, as in `machine/runtime/load.ts`. */
type Script = (
  helpers: unknown,
  machine: Machine,
  exceptions: Exceptions,
  begin: (tables: Tables) => void,
  enterModule: (source: number) => void,
) => unknown;

/** How `compiler/translate/state-machine.ts` starts an async function's state machine. */
const BODY_HEAD = /function (\$body\w+)\(\$pc,\$v,?([^)]*)\) \{/g;
/** An image is only text, so it finds the probe under this key for as long as it takes to load. */
const KEY = 'smplab.probe';

/** It adds no line, since a line's number is how an exception finds its place. */
function withProbes(code: string): string {
  const probed = code.replace(BODY_HEAD, (head, body: string, list: string) => {
    const locals = list.split(',').map((id) => (id.startsWith('$') ? '' : id));
    const restore = locals.map((id, slot) => id && `${id} ??= $kept[${slot}];`).join('');
    const read = `() => [${locals.map((id) => id || 'void 0')}]`;
    return `${head} const $kept = $probe($depth, ${body}, $pc, ${read}); if ($kept) {${restore}}`;
  });
  return `globalThis[${JSON.stringify(KEY)}](($probe) => ${probed})`;
}

export function openProbed(recording: Recording, onEntry: OnEntry): Probed {
  const declarers = new Map<number, number>();
  let found!: Pick<Probed, 'tables' | 'exceptions'>;
  const install =
    (scriptWith: (probe: OnEntry) => Script): Script =>
    (helpers, machine, exceptions, begin, enterModule) => {
      let current = 0;
      const declare = (...args: unknown[]): number => {
        const address = machine.declare(...args);
        declarers.set(address, current);
        return address;
      };
      const noteTables = (tables: Tables): void => {
        found = { tables, exceptions };
        begin(tables);
      };
      const noteModule = (source: number): void => {
        current = source;
        enterModule(source);
      };
      const script = scriptWith(onEntry);
      return script(helpers, { ...machine, declare }, exceptions, noteTables, noteModule);
    };

  const { image } = recording.header;
  const header = { ...recording.header, image: { ...image, code: withProbes(image.code) } };
  Reflect.set(globalThis, KEY, install);
  try {
    const playback = openPlayback(Object.create(recording, { header: { value: header } }));
    return { playback, ...found, declarers };
  } finally {
    Reflect.deleteProperty(globalThis, KEY);
  }
}
