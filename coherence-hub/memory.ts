import type { Hash } from 'node:crypto';
import { PAGE_BYTES, PAGE_SHIFT, WORD_BYTES } from '../machine/architecture.js';
import type { LinkedProgram } from '../machine/link.js';
import { merge, partMask, perform, placePart } from '../machine/operations.js';
import type { Operation, WordMemory } from '../machine/operations.js';
import { sectionOf } from '../machine/sections.js';

const PAGE_WORDS = PAGE_BYTES / WORD_BYTES;
const ZEROS = new Uint32Array(PAGE_WORDS);
const NOBODY = 0xff;
/** Added to a writer's number once that life of it has ended. */
const DEAD = 0x80;

interface Page {
  readonly words: Uint32Array;
  /** The CPU that last changed each word. */
  readonly writers: Uint8Array;
}

/** Physical memory, as of each CPU's last message. A page takes no room until it is written. */
export class Memory implements WordMemory {
  /** The CPU on whose behalf `write` is called. */
  writer = NOBODY;
  private readonly pages = new Map<number, Page>();

  constructor(private readonly lineBytes: number) {}

  loadSections({ sections, initialValues }: LinkedProgram): void {
    for (const { address, value, bytes } of initialValues) {
      const { base, physical } = sections[sectionOf(address)];
      const word = physical + address - base - (address % WORD_BYTES);
      this.write(word, merge(this.read(word), placePart(value, address), partMask(address, bytes)));
    }
  }

  read(address: number): number {
    return this.pages.get(address >>> PAGE_SHIFT)?.words[(address % PAGE_BYTES) / WORD_BYTES] ?? 0;
  }

  write(address: number, value: number): void {
    change(this.pageAt(address), (address % PAGE_BYTES) / WORD_BYTES, value, this.writer);
  }

  /** As `perform`, which would look a page up for each word that it copies. */
  perform(operation: Operation): number {
    if (operation.op !== 'copy-page') return perform(operation, this);
    const source = operation.from === 0 ? undefined : this.pages.get(operation.from >>> PAGE_SHIFT);
    if (!source && !this.pages.has(operation.address >>> PAGE_SHIFT)) return 0;
    const page = this.pageAt(operation.address);
    const words = source?.words ?? ZEROS;
    for (let word = 0; word < PAGE_WORDS; word++) change(page, word, words[word], this.writer);
    return 0;
  }

  readBytes(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (let index = 0, at = address; index < length; index++, at++) {
      bytes[index] = this.read(at - (at % WORD_BYTES)) >>> (8 * (at % WORD_BYTES));
    }
    return bytes;
  }

  /** On a device's behalf. */
  writeBytes(address: number, bytes: Uint8Array): void {
    this.writer = NOBODY;
    for (let index = 0, at = address; index < bytes.length; index++, at++) {
      const word = at - (at % WORD_BYTES);
      this.write(word, merge(this.read(word), placePart(bytes[index], at), partMask(at, 1)));
    }
  }

  /** The CPU that last changed the word, if it has died since. */
  deadWriterOf(address: number): number | undefined {
    const page = this.pages.get(address >>> PAGE_SHIFT);
    const writer = page?.writers[(address % PAGE_BYTES) / WORD_BYTES] ?? NOBODY;
    return writer >= DEAD && writer !== NOBODY ? writer - DEAD : undefined;
  }

  noteDeath(cpu: number): void {
    for (const { writers } of this.pages.values()) {
      for (let word = writers.indexOf(cpu); word >= 0; word = writers.indexOf(cpu, word)) {
        writers[word] += DEAD;
      }
    }
  }

  /** Adds the line's words to `words`, and returns that. */
  appendLine(words: number[], line: number): number[] {
    const page = this.pages.get(line >>> PAGE_SHIFT)?.words;
    const first = (line % PAGE_BYTES) / WORD_BYTES;
    for (let word = 0; word < this.lineBytes / WORD_BYTES; word++) {
      words.push(page ? page[first + word] : 0);
    }
    return words;
  }

  /** `lines` is laid out as in `CpuMessage.lines`. */
  writeLines(cpu: number, lines: readonly number[]): void {
    const lineWords = this.lineBytes / WORD_BYTES;
    for (let start = 0; start < lines.length; start += 1 + lineWords) {
      const page = this.pageAt(lines[start]);
      const first = (lines[start] % PAGE_BYTES) / WORD_BYTES;
      for (let word = 0; word < lineWords; word++)
        change(page, first + word, lines[start + 1 + word], cpu);
    }
  }

  /** The address of each page that has been written. */
  pagesInUse(): number[] {
    return Array.from(this.pages.keys(), (number) => number * PAGE_BYTES);
  }

  hashInto(hash: Hash): void {
    for (const [number, { words }] of [...this.pages].sort(([a], [b]) => a - b)) {
      if (words.some((word) => word !== 0)) hash.update(`page ${number}`).update(words);
    }
  }

  private pageAt(address: number): Page {
    let page = this.pages.get(address >>> PAGE_SHIFT);
    if (page) return page;
    page = { words: new Uint32Array(PAGE_WORDS), writers: new Uint8Array(PAGE_WORDS).fill(NOBODY) };
    this.pages.set(address >>> PAGE_SHIFT, page);
    return page;
  }
}

/** A failed test-and-set stores what was there already, and must not hide who set it. */
function change({ words, writers }: Page, word: number, value: number, cpu: number): void {
  if (words[word] === value) return;
  words[word] = value;
  writers[word] = cpu;
}
