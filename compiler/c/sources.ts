/** The files that a C program's lines are in. An image carries their text, for reports to show. */
import { createHash } from 'node:crypto';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { InputError, type Place } from '../../base/errors.js';
import { readBytes, readTextFile } from '../../base/text.js';
import type { SourceFile } from '../../machine/runtime/contract.js';
import { MAX_SOURCE_BYTES, pathForUser } from '../paths.js';
import type { LocalSite } from '../translate/output.js';
import type { DebugInfo, SourceLine } from './debug-info.js';
import type { Origin } from './ir.js';

/** LLVM's text can name any file, and a recording must not carry off one that is no source. */
const C_FILE = /\.(c|h|i|inc|def)$/i;

export interface Source extends SourceFile {
  /** As a module's. */
  readonly number: number;
  /** On this host. */
  readonly file: string;
}

function nameWithin(folder: string, file: string): string | undefined {
  const name = relative(folder, file);
  return name.startsWith('..') || isAbsolute(name) ? undefined : name.replaceAll(sep, '/');
}

/** Nothing if the file has changed since it was compiled, and its lines would mislead. */
function readSource(file: string, checksum: string | undefined): string | undefined {
  if (!C_FILE.test(file)) return undefined;
  try {
    const bytes = readBytes(file, MAX_SOURCE_BYTES);
    const digest = createHash('md5').update(bytes).digest('hex');
    if (checksum?.length === digest.length && checksum !== digest) return undefined;
    // Clang takes an old code page as it comes, so that is no reason to refuse a file.
    if (!bytes.includes(0)) return new TextDecoder().decode(bytes).replace(/\r\n?/g, '\n');
    return readTextFile(file, MAX_SOURCE_BYTES);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export class Sources {
  readonly entry: Source;
  private readonly others = new Map<string, Source>();

  /** A header is named from the entry's folder, or else from the first of `folders` that it is in. */
  constructor(
    file: string,
    /** Set if that is what the file holds. */
    llvm: string | undefined,
    private readonly debug: DebugInfo,
    private readonly folders: readonly string[],
  ) {
    const text = llvm ?? readSource(file, undefined) ?? '';
    this.entry = { file: resolve(file), path: basename(file), text, origin: 'user', number: 0 };
  }

  /** The entry is last. */
  get all(): Source[] {
    return [...this.others.values(), this.entry];
  }

  siteOf(origin: Origin, routine: string): LocalSite {
    const { source, line, name = routine } = this.find(origin);
    return { module: source.number, line, name };
  }

  placeOf(origin: Origin): Place {
    const { source, line } = this.find(origin);
    return { file: pathForUser(source.file), line };
  }

  /** With no debug information, only LLVM's text has lines to point at. */
  private find(origin: Origin): { source: Source; line: number; name?: string } {
    const { entry } = this;
    const known = this.debug.lineOf(origin);
    if (known) return { source: this.sourceOf(known), line: known.line, name: known.function };
    return { source: entry, line: /\.ll$/i.test(entry.path) ? origin.line : 1 };
  }

  private sourceOf({ path, checksum }: SourceLine): Source {
    const { entry, others } = this;
    const named = resolve(path);
    const known = named === entry.file ? entry : others.get(named);
    if (known) return known;
    // LLVM's text may have been moved, with its sources beside it.
    const beside = join(dirname(entry.file), basename(path));
    const [found] = [named, beside].flatMap((file) => {
      const text = readSource(file, checksum);
      return text === undefined ? [] : { file, text };
    });
    const { file, text } = found ?? { file: named, text: '' };
    const source = {
      file,
      text,
      path: this.nameFor(file),
      origin: 'user',
      number: others.size + 1,
    };
    others.set(named, source);
    return source;
  }

  private nameFor(file: string): string {
    const taken = this.all.map(({ path }) => path);
    const folders = [dirname(this.entry.file), ...this.folders];
    const names = [...folders.map((folder) => nameWithin(folder, file)), basename(file)];
    const free = names.find((name) => name !== undefined && !taken.includes(name));
    return free ?? `${taken.length}/${basename(file)}`;
  }
}
