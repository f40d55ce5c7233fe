/** Each component's page tables are built once, and shared by every domain that it is ever in. */
import { PAGE_BYTES, PAGE_TABLE_ENTRIES, showAddressSpace } from '../../guest/index.js';
import { variable, word } from '../../guest/index.js';
import { FrameAllocator, PageDirectory, TABLE_FLAGS } from '../common/index.js';
import { ControlBlock, refuse, slotOf, type ComponentImage } from './abi.js';

const TABLE_SPAN_BYTES = PAGE_TABLE_ENTRIES * PAGE_BYTES;

const frames = variable('frames', FrameAllocator);
/** A directory that maps every component. No thread runs in it. */
const masterDirectory = word('masterDirectory');

export async function allocateFrame(): Promise<number> {
  return (await frames.allocateZeroed()) ?? refuse('full');
}

export async function mapPage(directory: PageDirectory, page: number, to: number): Promise<void> {
  const entry = (await directory.ensureEntryFor(page, allocateFrame)) ?? refuse('full');
  await entry.store(to);
}

export async function loadComponents(components: readonly ComponentImage[]): Promise<void> {
  const master = new PageDirectory(await allocateFrame());
  for (const { memory } of components) {
    const { base, physical, bytes } = memory.placement;
    for (let offset = 0; offset < bytes; offset += PAGE_BYTES) {
      await mapPage(master, base + offset, (physical + offset) | TABLE_FLAGS);
    }
  }
  await masterDirectory.store(master.address);
  await showAddressSpace(master.address);
}

/** Makes a component's memory present in a directory, or absent. */
export async function setMapped(
  directory: PageDirectory,
  { memory }: ComponentImage,
  mapped: boolean,
): Promise<void> {
  const master = new PageDirectory(await masterDirectory.load());
  const { base, bytes } = memory.placement;
  for (let span = base; span < base + bytes; span += TABLE_SPAN_BYTES) {
    await directory.slotFor(span).store(mapped ? await master.slotFor(span).load() : 0);
  }
}

/** At its physical address, so that the kernel reaches it from any domain. */
export function controlBlockOf(component: ComponentImage, thread: number): ControlBlock {
  const { base, physical } = component.memory.placement;
  return ControlBlock.at(component.controlBlocks.at(slotOf(thread)).address - base + physical);
}
