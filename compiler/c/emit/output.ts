/** The translation of a C program as it grows, in the form that the linker takes for any module. */
import type { CLocal } from '../../../machine/c-debug.js';
import { Mark, addedName, mark, quote } from '../../marks.js';
import type { LocalSite, Translation } from '../../translate/output.js';
import { roundUp, type DataLayout } from '../data-layout.js';
import type { DebugInfo } from '../debug-info.js';
import type { Origin } from '../ir.js';
import type { Library } from '../library.js';
import type { Reach } from '../passes/reach.js';
import type { Module } from '../read/module.js';
import type { Sources } from '../sources.js';

/** Keeps two variables so far apart that running off the end of one does not reach the next. */
export const GAP_BYTES = 32;

export interface Parts {
  readonly module: Module;
  readonly debug: DebugInfo;
  readonly reach: Reach;
  readonly library: Library;
  readonly sources: Sources;
  /** Whether an optimiser may have been at work. It can index an array past its end, and be right. */
  readonly mayBeOptimised: boolean;
}

export class Output {
  readonly layout: DataLayout;
  readonly declarations: string[] = [];
  readonly statements: string[] = [];
  readonly bodies: string[] = [];
  /** For each body, its locals that have names. */
  readonly locals: CLocal[][] = [];
  /** The bytes that each thread keeps for its thread-locals, and for locals with a fixed place. */
  ownBytes = 0;
  /** By a global's name, the code of its address. */
  readonly addresses = new Map<string, string>();

  private readonly sites: LocalSite[] = [];
  private readonly lineSites = new Map<string, number>();
  private readonly constants = new Map<string, string>();
  private readonly bodyNumbers: ReadonlyMap<string, number>;

  constructor(readonly parts: Parts) {
    this.layout = parts.module.layout;
    this.bodyNumbers = new Map([...parts.reach.routines.keys()].map((name, n) => [name, n]));
  }

  /** The name in the image of one of `libc/support/`'s functions. */
  readonly support = (name: string): string => this.parts.library.support(name);

  newName(name: string): string {
    return addedName(name, this.parts.sources.entry.number);
  }

  bodyNumberOf(routine: string): number {
    return this.bodyNumbers.get(routine)!;
  }

  bodyOf(routine: string): string {
    return this.newName(`body${this.bodyNumberOf(routine)}`);
  }

  /** Returns its offset among each thread's own bytes. */
  reserveOwn(bytes: number, align: number): number {
    const offset = roundUp(this.ownBytes + GAP_BYTES, align);
    this.ownBytes = offset + bytes;
    return offset;
  }

  /** The name of a module-level copy of some data. A frame holds such a value as one number. */
  constant(data: unknown): string {
    const json = JSON.stringify(data);
    let name = this.constants.get(json);
    if (name) return name;
    name = this.newName(`constant${this.constants.size}`);
    this.constants.set(json, name);
    this.declarations.push(`const ${name} = JSON.parse(${quote(json)});`);
    return name;
  }

  lineMark(origin: Origin, routine: string): string {
    const site = this.parts.sources.siteOf(origin, routine);
    const key = JSON.stringify(site);
    if (!this.lineSites.has(key)) this.lineSites.set(key, this.sites.push(site) - 1);
    return mark(Mark.Line, this.lineSites.get(key)!);
  }

  pauseSite(origin: Origin, routine: string, resume: LocalSite['resume']): string {
    const site = { ...this.parts.sources.siteOf(origin, routine), resume };
    return mark(Mark.Site, this.sites.push(site) - 1);
  }

  finish(program: string): Translation {
    const { declarations, statements, bodies, sites } = this;
    const roots = [program, ...this.constants.values()].map((name) => `[${name}, "", -1]`);
    return {
      ...emptyTranslation(this.parts.sources.entry.number),
      ...{ declarations, statements, bodies, sites, roots },
      exports: [['default', program]],
    };
  }
}

/** For a header, whose functions are all in the translation of the file that includes it. */
export function emptyTranslation(number: number): Translation {
  const code = { declarations: [], statements: [], bodies: [], makers: [], roots: [], sites: [] };
  return { ...code, number, namespace: '', exports: [] };
}
