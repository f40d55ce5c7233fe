/** A process's descriptors. Children inherit them, and `exec` keeps them. */
import { inLibrary } from '../critical.js';
import { errorOf, SystemError } from '../errors.js';
import { MAX_DESCRIPTORS, thisProcess, type Descriptor } from '../state.js';
import { bytesOf } from '../text.js';
import { kinds, READ, WRITE, type OpenObject } from './kinds.js';

const DEFAULT_READ_BYTES = 512;

const { descriptors } = thisProcess;

/** Waits for at least one byte. Returns none at the end of the data. */
export async function read(fd: number, maxBytes = DEFAULT_READ_BYTES): Promise<Uint8Array> {
  if (!(Number.isInteger(maxBytes) && maxBytes > 0)) throw new SystemError('invalid', 'read');
  const object = await objectAt(fd, READ);
  return object.kind.read(object, maxBytes);
}

/** Waits until all of `data` has been taken. Text is written as UTF-8. */
export async function write(fd: number, data: ArrayLike<number> | string): Promise<void> {
  const object = await objectAt(fd, WRITE);
  await object.kind.write(object, bytesOf(data));
}

/** The descriptor is closed even if a peer has wrecked its object. */
export function close(fd: number): Promise<void> {
  return inLibrary(async () => {
    const object = await objectAt(fd);
    await descriptors.at(fd).name.store(0);
    await errorOf(() => object.kind.countHolder(object, -1));
    await leaveIfUnused(object);
  });
}

/** Returns another descriptor for the same object: `to`, which is closed first, or the lowest free. */
export function dup(fd: number, to?: number): Promise<number> {
  return inLibrary(async () => {
    const object = await objectAt(fd);
    if (to === fd) return fd;
    if (to !== undefined && (await objectIn(descriptorAt(to)))) await close(to);
    return install(object, to);
  });
}

/** For a kind: makes a descriptor, and counts it as a holder. Needs the library's lock. */
export async function install(object: OpenObject, fd?: number): Promise<number> {
  fd ??= await lowestFree();
  await object.kind.countHolder(object, 1);
  const { kind, name, access } = descriptors.at(fd);
  await kind.store(kinds().indexOf(object.kind));
  await access.store(object.access);
  await name.store(object.name);
  return fd;
}

/** Throws `bad-descriptor` unless `fd` is open with all of `access`. */
export function objectAt(fd: number, access = 0): Promise<OpenObject> {
  return inLibrary(async () => {
    const object = await objectIn(descriptorAt(fd));
    if (object && (object.access & access) === access) return object;
    throw new SystemError('bad-descriptor', `descriptor ${fd}`);
  });
}

// The rest need the library's lock.

export async function leaveIfUnused({ kind, name }: OpenObject): Promise<void> {
  const open = await openObjects();
  if (!open.some(([, other]) => other.kind === kind && other.name === name)) await kind.leave(name);
}

export async function closeAllDescriptors(): Promise<void> {
  for (const [fd] of await openObjects()) await close(fd);
}

/** Counts every descriptor once more, or once less, on behalf of a child. */
export async function countInheritedDescriptors(change: 1 | -1): Promise<void> {
  for (const [, object] of await openObjects()) {
    await errorOf(() => object.kind.countHolder(object, change));
  }
}

async function openObjects(): Promise<[fd: number, object: OpenObject][]> {
  const open: [number, OpenObject][] = [];
  for (const [fd, descriptor] of descriptors.all().entries()) {
    const object = await objectIn(descriptor);
    if (object) open.push([fd, object]);
  }
  return open;
}

export async function lowestFree(): Promise<number> {
  for (let fd = 0; fd < MAX_DESCRIPTORS; fd++) {
    if (!(await descriptors.at(fd).name.load())) return fd;
  }
  throw new SystemError('too-many-open', `all ${MAX_DESCRIPTORS} descriptors are in use`);
}

async function objectIn(descriptor: Descriptor): Promise<OpenObject | undefined> {
  const name = await descriptor.name.load();
  if (name === 0) return undefined;
  return {
    kind: kinds()[await descriptor.kind.load()],
    name,
    access: await descriptor.access.load(),
  };
}

function descriptorAt(fd: number): Descriptor {
  if (Number.isInteger(fd) && fd >= 0 && fd < MAX_DESCRIPTORS) return descriptors.at(fd);
  throw new SystemError('bad-descriptor', `descriptor ${fd}`);
}
