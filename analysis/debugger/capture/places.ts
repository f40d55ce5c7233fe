import type { Callable, Tables } from '../../../machine/runtime/abi.js';
import type { Image } from '../../../machine/runtime/contract.js';
import { localsOfBody, type CLocal } from '../../../machine/c-debug.js';
import { OwnCode, standsForMachine } from '../../../machine/own-code.js';
import type { Place, SourceHistory } from '../history.js';

/** Turns an image's sites into places, and keeps which lines the run has come to. */
export class Places {
  readonly sources = new Map<string, SourceHistory>();
  private readonly ownCode: OwnCode;
  private readonly places: (Place | undefined)[];
  private readonly names: Map<Callable, readonly string[]>;
  private readonly localsOfC = new Map<Callable | undefined, (CLocal | undefined)[]>();
  /** One site of each async function that can pause. */
  private readonly siteOfBody = new Map<Callable, number>();
  private readonly namesakes = new Map<Callable, number[][]>();
  private readonly passed = new Set<Place>();
  private readonly reached = new Set<Place>();

  constructor(
    private readonly image: Image,
    private readonly tables: Tables,
  ) {
    this.ownCode = new OwnCode(image);
    this.places = new Array(tables.sites.length);
    this.names = new Map(tables.bodies);
    for (const [index, [body]] of tables.bodies.entries()) {
      const locals = localsOfBody(image.debug, tables.bodies, index);
      if (locals) this.localsOfC.set(body, locals);
    }
    for (const [source, file] of image.sources.entries()) {
      if (standsForMachine(file)) continue;
      this.sources.set(file.path, { text: file.text, own: this.isOwn(source), lines: new Map() });
    }
    for (const [site, [source, line]] of tables.sites.entries()) {
      const body = this.bodyOf(site);
      if (!body) continue;
      this.siteOfBody.set(body, site);
      this.sources.get(image.sources[source].path)?.lines.set(line, 'unreached');
    }
  }

  isOwn(source: number): boolean {
    return this.ownCode.has({ file: this.image.sources[source].path });
  }

  /** The async function that resumes from `site`. */
  bodyOf(site: number): Callable | undefined {
    const body = this.tables.sites[site][3];
    return body === undefined ? undefined : this.tables.bodies[body][0];
  }

  /** The slots of each set of a function's locals that have one name, as two loops' counters may. */
  namesakesIn(body: Callable): readonly (readonly number[])[] {
    let sets = this.namesakes.get(body);
    if (sets) return sets;
    const names = this.names.get(body) ?? [];
    const slotsOf = (name: string): number[] =>
      [...names.keys()].filter((slot) => names[slot] === name);
    sets = [...new Set(names)]
      .filter(Boolean)
      .map(slotsOf)
      .filter((slots) => slots.length > 1);
    this.namesakes.set(body, sets);
    return sets;
  }

  /** By slot. Nothing unless the function is in C. */
  localsIn(body: Callable | undefined): readonly (CLocal | undefined)[] | undefined {
    return this.localsOfC.get(body);
  }

  canPause(site: number): boolean {
    return this.bodyOf(site) !== undefined;
  }

  /** A body that never pauses has no site of its own, and may then be any site's. */
  isIn(site: number, body: Callable): boolean {
    const known = this.siteOfBody.get(body);
    if (known === undefined) return true;
    const [source, , name] = this.tables.sites[site];
    const [bodySource, , bodyName] = this.tables.sites[known];
    return source === bodySource && name === bodyName;
  }

  /** Nothing for a site that stands for the machine. */
  of(site: number, body: Callable | undefined): Place | undefined {
    const cached = this.places[site];
    if (cached) return cached;
    const [source, line, name] = this.tables.sites[site];
    if (standsForMachine(this.image.sources[source])) return undefined;
    const file = this.image.sources[source].path;
    const isInScope = (local: CLocal | undefined): boolean =>
      local?.function === name && line >= local.lines[0] && line <= local.lines[1];
    const localsOfC = this.localsIn(body)?.map((local) => (isInScope(local) ? local : undefined));
    const names = localsOfC?.map((local) => local?.name ?? '') ?? (body && this.names.get(body));
    const place = { file, line, function: name, own: this.isOwn(source), names: names ?? [] };
    return (this.places[site] = localsOfC ? { ...place, localsOfC } : place);
  }

  notePassed(place: Place): void {
    if (this.passed.has(place)) return;
    this.passed.add(place);
    const { lines } = this.sources.get(place.file)!;
    if (lines.get(place.line) !== 'reached') lines.set(place.line, 'passed');
  }

  noteReached(place: Place): void {
    if (this.reached.has(place)) return;
    this.reached.add(place);
    this.sources.get(place.file)!.lines.set(place.line, 'reached');
  }
}
