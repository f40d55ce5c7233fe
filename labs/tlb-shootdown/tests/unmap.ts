// CPU 0 unmaps a range of pages while other CPUs use them. No kernel is booted: each CPU plays its
// part by hand, with the kernel's own page tables and messages. So every execution can be tried.
import { assert, choose, cpuCount, cpuId, disableInterrupts, enableInterrupts } from 'smplab/guest';
import { isPageFault, PAGE_BYTES, param, program, setPageDirectory } from 'smplab/guest';
import { u32, word, words } from 'smplab/guest';
import { TABLE_FLAGS } from '../kernel/common/index.js';
import { AddressSpace } from '../kernel/xok/address-space.js';
import { Messages } from '../kernel/xok/messages.js';
import { allocatePage } from '../kernel/xok/pages.js';
import { assemble } from '../kernel/xok/parts.js';
import { tables, thisCpu } from '../kernel/xok/tables.js';

/** Pages are numbered from here. */
const BASE = 0x5000_0000;
const MAPPED = [0, 2, 3];

interface Range {
  readonly first: number;
  readonly pages: number;
}

/** Page 1 is a hole in it. */
const RANGE: Range = { first: 0, pages: 3 };
const SECOND_RANGE: Range = { first: 3, pages: 1 };

const space = word('space');
const frames = words('frames', 4);
const cpusReady = word('cpusReady');
/** For each CPU, whether its call of `unmap` has returned. */
const unmapped = words('unmapped', cpuCount());
const messagesSent = words('messagesSent', cpuCount() * cpuCount());
/** The next message to such a CPU is dropped. */
const mailboxIsFull = words('mailboxIsFull', cpuCount());

class CountedMessages extends Messages {
  override async send(cpu: number, kind: number, argument: number): Promise<boolean> {
    if (await mailboxIsFull.at(cpu).swap(0)) return false;
    const before = await messagesSent.at(cpuId() * cpuCount() + cpu).fetchAdd(1);
    assert(before === 0, 'one call of unmap sent two messages to one CPU');
    return super.send(cpu, kind, argument);
  }
}

const { mapper, messages } = assemble({ Messages: CountedMessages });

const addressOf = (page: number): number => BASE + page * PAGE_BYTES;
const theSpace = async (): Promise<AddressSpace> => AddressSpace.at(await space.load());
const mappedIn = ({ first, pages }: Range): number[] =>
  MAPPED.filter((page) => page >= first && page < first + pages);

async function canRead(page: number): Promise<boolean> {
  try {
    await u32.at(addressOf(page)).load();
    return true;
  } catch (thrown) {
    if (!isPageFault(thrown)) throw thrown;
    return false;
  }
}

/** As `enter` in kernel/xok/slice.ts does. Then it brings every page that it can into its TLB. */
async function enterSpace(): Promise<void> {
  await thisCpu().spaceId.swap(await (await theSpace()).id.load());
  await setPageDirectory((await (await theSpace()).directory()).address);
  for (const page of MAPPED) await canRead(page);
}

async function meetOthers(): Promise<void> {
  await cpusReady.fetchAdd(1);
  await cpusReady.waitUntil((count) => count === cpuCount());
}

async function expectGone(range: Range): Promise<void> {
  for (const page of mappedIn(range)) {
    assert(!(await canRead(page)), 'a CPU can still read a page after unmap has returned');
  }
}

async function expectGoneOnceUnmapped(range: Range, unmapper: number): Promise<void> {
  await unmapped.at(unmapper).waitUntil((done) => done === 1);
  await expectGone(range);
}

/** The kernel works with interrupts disabled, and enables them to go back to user mode. */
async function unmap(range: Range): Promise<void> {
  await disableInterrupts();
  await meetOthers();
  await mapper.unmap(await theSpace(), addressOf(range.first), range.pages);
  await unmapped.at(cpuId()).swap(1);
  if (await thisCpu().spaceId.load()) await expectGone(range);
  await enableInterrupts();
}

// The parts that a CPU can play.

async function unmapper(): Promise<void> {
  await enterSpace();
  await unmap(RANGE);
}

/** A process may change the mappings of another, as procd does. */
function outsider(): Promise<void> {
  return unmap(RANGE);
}

async function user(): Promise<void> {
  await enterSpace();
  await meetOthers();
  await expectGoneOnceUnmapped(RANGE, 0);
}

/** It reads a page as soon as its frame is free, and so could be another process's. */
async function snooper(): Promise<void> {
  await enterSpace();
  await meetOthers();
  const page = mappedIn(RANGE)[await choose(2)];
  await tables.pageOf(await frames.at(page).load()).references.waitUntil((count) => count === 0);
  assert(!(await canRead(page)), 'a CPU can still read a page whose frame is free');
}

async function latecomer(): Promise<void> {
  await meetOthers();
  await enterSpace();
  await expectGoneOnceUnmapped(RANGE, 0);
}

async function bystander(): Promise<void> {
  await meetOthers();
  await unmapped.at(0).waitUntil((done) => done === 1);
  assert(!(await thisCpu().mailbox.posted.load()), 'a CPU in another space was sent a message');
}

async function swampedUser(): Promise<void> {
  await mailboxIsFull.at(cpuId()).store(1);
  await user();
}

function rival(own: Range, others: Range): () => Promise<void> {
  return async () => {
    await enterSpace();
    await unmap(own);
    await expectGoneOnceUnmapped(others, 1 - cpuId());
  };
}

const SCENES: Record<string, (() => Promise<void>)[]> = {
  user: [unmapper, user],
  'two-users': [outsider, user, user],
  snooper: [unmapper, snooper],
  latecomer: [unmapper, latecomer],
  bystander: [unmapper, bystander],
  'full-mailbox': [unmapper, swampedUser],
  rivals: [rival(RANGE, SECOND_RANGE), rival(SECOND_RANGE, RANGE)],
};
const scene = param('scene', 'user');
const parts = SCENES[scene];

export default program({
  cpus: parts.length,
  async setup() {
    const made = await AddressSpace.create();
    await space.store(made.address);
    for (const page of MAPPED) {
      await frames.at(page).store(await allocatePage(undefined));
      await made.swapEntry(addressOf(page), (await frames.at(page).load()) | TABLE_FLAGS);
    }
  },
  main: (cpu) => parts[cpu](),
  interrupt: () => messages.dispatch(),
  async finish() {
    for (const page of MAPPED) {
      const isGone = scene === 'rivals' || mappedIn(RANGE).includes(page);
      const references = await tables.pageOf(await frames.at(page).load()).references.load();
      assert(!isGone || references === 0, 'the frame of an unmapped page was never released');
      assert(isGone || references === 1, 'a page outside the range lost its frame');
    }
  },
});
