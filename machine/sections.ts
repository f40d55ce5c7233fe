import {
  LOWEST_ADDRESS,
  MAX_USER_SECTIONS,
  PAGE_BYTES,
  SECTION_SPAN,
  VIRTUAL_BASE,
} from './architecture.js';
import {
  KERNEL_SECTION,
  type SectionInfo,
  type Shape,
  type VariableTraits,
} from './instruction-set.js';
import type { Variable } from './symbols.js';

export interface InitialValue {
  readonly address: number;
  readonly value: number;
  readonly bytes: number;
}

function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

function baseOf(section: number): number {
  return section === KERNEL_SECTION ? LOWEST_ADDRESS : VIRTUAL_BASE + section * SECTION_SPAN;
}

export function sectionOf(address: number): number {
  return Math.max(KERNEL_SECTION, Math.floor((address - VIRTUAL_BASE) / SECTION_SPAN));
}

/** Gives variables their addresses while the modules run. */
export class SectionBuilder {
  readonly variables: Variable[] = [];
  readonly initialValues: InitialValue[] = [];
  /** The module that is running. */
  file = '';
  private readonly sections = ['kernel', 'program'].map((name) => ({ name, usedBytes: 0 }));
  private readonly timesNamed = new Map<string, number>();

  constructor(private readonly lineBytes: number) {}

  addSection(name: string): number {
    if (this.sections.length > MAX_USER_SECTIONS) {
      throw new Error(`a program can have at most ${MAX_USER_SECTIONS} user sections`);
    }
    return this.sections.push({ name, usedBytes: 0 }) - 1;
  }

  addVariable(
    name: string,
    shape: Shape,
    bytes: number,
    align: number,
    section: number,
    { readOnly, gapBytes = 0 }: VariableTraits = {},
  ): number {
    if (typeof name !== 'string' || name === '') {
      throw new Error("a variable needs a name for reports to use, as in word('counter')");
    }
    const within = this.sections[section];
    const offset = roundUp(within.usedBytes, Math.max(align, this.lineBytes));
    within.usedBytes = offset + roundUp(Math.max(bytes, 1) + gapBytes, this.lineBytes);
    const room = section === KERNEL_SECTION ? VIRTUAL_BASE - LOWEST_ADDRESS : SECTION_SPAN;
    if (within.usedBytes > room) {
      const limit = `${Math.round(room / 2 ** 20)} MiB`;
      throw new Error(`"${name}" takes the ${within.name} section past ${limit}: make it smaller`);
    }
    const address = baseOf(section) + offset;
    const { file } = this;
    this.variables.push({
      name: this.uniqueName(name, section),
      file,
      section,
      address,
      bytes,
      shape,
      ...(readOnly && { readOnly }),
    });
    return address;
  }

  /** The sections lie in physical memory one after the other, the kernel's where it is linked. */
  place(): SectionInfo[] {
    let physical = LOWEST_ADDRESS;
    return this.sections.map(({ usedBytes }, section) => {
      const info = { base: baseOf(section), bytes: roundUp(usedBytes, PAGE_BYTES), physical };
      physical += info.bytes;
      return Object.freeze(info);
    });
  }

  private uniqueName(name: string, section: number): string {
    // A result shows all the user sections together.
    const key = `${section === KERNEL_SECTION} ${name}`;
    const times = (this.timesNamed.get(key) ?? 0) + 1;
    this.timesNamed.set(key, times);
    return times === 1 ? name : `${name}#${times}`;
  }
}
