import type { Hash } from 'node:crypto';
import { PAGE_BYTES, PAGE_SHIFT, WORD_BYTES } from '../machine/architecture.js';
import type { LinkedProgram } from '../machine/link.js';
import { merge, partMask, placePart, type WordMemory } from '../machine/operations.js';
import { sectionOf } from '../machine/sections.js';

const PAGE_WORDS = PAGE_BYTES / WORD_BYTES;

/** Physical memory, as of each CPU's last message. A page takes no room until it is written. */
export class Memory implements WordMemory {
  private readonly pages = new Map<number, Uint32Array>();

  constructor(private readonly lineBytes: number) {}

  loadSections({ sections, initialValues }: LinkedProgram): void {
    for (const { address, value, bytes } of initialValues) {
      const { base, physical } = sections[sectionOf(address)];
      const word = physical + address - base - (address % WORD_BYTES);
      this.write(word, merge(this.read(word), placePart(value, address), partMask(address, bytes)));
    }
  }

  read(address: number): number {
    return this.pages.get(address >>> PAGE_SHIFT)?.[(address % PAGE_BYTES) / WORD_BYTES] ?? 0;
  }

  write(address: number, value: number): void {
    this.pageAt(address)[(address % PAGE_BYTES) / WORD_BYTES] = value;
  }

  /** Adds the line's words to `words`, and returns that. */
  appendLine(words: number[], line: number): number[] {
    const page = this.pages.get(line >>> PAGE_SHIFT);
    const first = (line % PAGE_BYTES) / WORD_BYTES;
    for (let word = 0; word < this.lineBytes / WORD_BYTES; word++) {
      words.push(page ? page[first + word] : 0);
    }
    return words;
  }

  /** `lines` is laid out as in `CpuMessage.lines`. */
  writeLines(lines: readonly number[]): void {
    const lineWords = this.lineBytes / WORD_BYTES;
    for (let start = 0; start < lines.length; start += 1 + lineWords) {
      const page = this.pageAt(lines[start]);
      const first = (lines[start] % PAGE_BYTES) / WORD_BYTES;
      for (let word = 0; word < lineWords; word++) page[first + word] = lines[start + 1 + word];
    }
  }

  hashInto(hash: Hash): void {
    for (const [number, page] of [...this.pages].sort(([a], [b]) => a - b)) {
      if (page.some((word) => word !== 0)) hash.update(`page ${number}`).update(page);
    }
  }

  private pageAt(address: number): Uint32Array {
    let page = this.pages.get(address >>> PAGE_SHIFT);
    if (!page) this.pages.set(address >>> PAGE_SHIFT, (page = new Uint32Array(PAGE_WORDS)));
    return page;
  }
}
