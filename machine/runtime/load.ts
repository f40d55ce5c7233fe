import { runInThisContext } from 'node:vm';
import { InputError, messageOf, type Place } from '../../base/errors.js';
import { localsOfBody } from '../c-debug.js';
import { FIRST_LOCAL, IMAGE_VERSION, type Exports, type Frame, type Tables } from './abi.js';
import type { Image, LoadedImage, SourceFile, SourcePosition } from './contract.js';
import { Exceptions } from './exceptions.js';
import { Identities } from './identities.js';
import { Packer, type Holder } from './pack.js';
import { Positions } from './positions.js';
import { support } from './support.js';
import { TaskRunner, createTask } from './tasks.js';
import { Unpacker } from './unpack.js';
import { countingWork } from './work.js';

export interface Host {
  readonly machine: object;
  /** Whether the code is to keep `meter.operations`. */
  readonly countsWork?: boolean;
  /** Called just before the top level of each module runs. */
  enterModule(source: SourceFile): void;
}

/** A task holds something that cannot leave its process. */
export class UnmovableValue extends Error {
  override readonly name = 'UnmovableValue';

  constructor(
    message: string,
    /** Where the task that holds it is paused. */
    readonly position: SourcePosition | undefined,
  ) {
    super(message);
  }
}

/** An image's code is a function of this type. */
type Script = (
  helpers: typeof support,
  machine: object,
  exceptions: Exceptions,
  begin: (tables: Tables) => void,
  enterModule: (source: number) => void,
) => Exports;

/** One name for every load, so that V8 compiles an image once however often it is loaded. */
const SCRIPT_NAME = 'smplab-guest';

/** Runs the modules of `image`, and makes what they leave behind immutable. */
export function loadImage(image: Image, host: Host): LoadedImage {
  if (image.version !== IMAGE_VERSION) {
    throw new InputError(
      `the program was compiled to image version ${image.version}, and this smplab runs ` +
        `version ${IMAGE_VERSION}; use the release that compiled it`,
    );
  }
  const { tables, exceptions, positions, entry, roots } = runModules(image, host);
  const identities = new Identities();
  for (const root of roots) {
    const kind = identities.adopt(root);
    if (!kind) continue;
    throw new InputError(
      `\`${root[1]}\` holds ${kind}, which cannot be made immutable; keep an array instead`,
      placeOf(positions.of(root[2])),
    );
  }

  const runner = new TaskRunner(tables, exceptions);
  const packer = new Packer(identities.ids, (kind, holder) =>
    unmovable(kind, holder, tables, positions),
  );
  const unpack = (bytes: Uint8Array, immutable: boolean): unknown =>
    new Unpacker(bytes, identities.objects, tables.makers).read(immutable);
  return {
    entry,
    createTask,
    resume: (task, value) => runner.run(task, value, false),
    raise: (task, error) => runner.run(task, error, true),
    pack: (data) => packer.write(data).toBytes(),
    unpack: (bytes) => unpack(bytes, false),
    unpackImmutable: (bytes) => unpack(bytes, true),
    fingerprint: (data) => packer.write(data).toString(),
    idOf: (value) => identities.ids.get(value),
    objectOf: (id) => identities.objects[id],
    siteOf: (task) => positions.innermost(task.frames as Frame[]),
    callerOf: (task) => positions.caller(task.frames as Frame[]),
    positionOf: (site) => positions.of(site),
    localsOfC: (site) => localsOfBody(image.debug, tables.bodies, tables.sites[site]?.[3]),
    originOf: (site) => image.sources[tables.sites[site]?.[0]]?.origin,
    stackOf: (task) => positions.stack((task.frames as Frame[]).map(([site]) => site).reverse()),
    stackOfThrown: (thrown) => positions.stack(exceptions.sitesOfThrown(thrown)),
  };
}

interface Started extends Exports {
  readonly tables: Tables;
  readonly exceptions: Exceptions;
  readonly positions: Positions;
}

function runModules(image: Image, host: Host): Started {
  const exceptions = new Exceptions(SCRIPT_NAME);
  const code = host.countsWork ? countingWork(image.code) : image.code;
  const script: Script = runInThisContext(code, { filename: SCRIPT_NAME });
  let tables!: Tables;
  let positions!: Positions;
  let file = image.entry;
  const begin = (given: Tables): void => {
    tables = given;
    positions = new Positions(image, given.sites);
    exceptions.lines = given.lines;
  };
  const enterModule = (index: number): void => {
    file = image.sources[index].path;
    host.enterModule(image.sources[index]);
  };

  const traceLimit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  try {
    const exports = script(support, host.machine, exceptions, begin, enterModule);
    return { ...exports, tables, exceptions, positions };
  } catch (caught) {
    const thrown = exceptions.passing(caught);
    const [position] = positions.stack(exceptions.sitesOfThrown(thrown));
    const problem = thrown instanceof InputError ? thrown.problem : messageOf(thrown);
    throw new InputError(problem, position ? placeOf(position) : { file });
  } finally {
    Error.stackTraceLimit = traceLimit;
  }
}

function placeOf({ file, line }: SourcePosition): Place {
  return { file, line };
}

function unmovable(
  kind: string,
  holder: Holder | undefined,
  tables: Tables,
  positions: Positions,
): UnmovableValue {
  const body = holder && tables.sites[holder.frames[holder.depth][0]]?.[3];
  const name = body === undefined ? '' : tables.bodies[body][1][holder!.slot - FIRST_LOCAL];
  const site = holder ? positions.innermost(holder.frames.slice(0, holder.depth + 1)) : -1;
  return new UnmovableValue(
    `${name ? `\`${name}\`` : 'a value in use here'} holds ${kind}, which cannot move to ` +
      'another CPU; finish with it before the next `await` or loop, or keep an array instead',
    site < 0 ? undefined : positions.of(site),
  );
}
