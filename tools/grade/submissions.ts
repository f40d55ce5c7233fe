/** Finds the folders to grade, the lab that each answers, and its answer files. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { InputError } from '../../base/errors.js';
import { readTextFile } from '../../base/text.js';
import { canonical, MAX_SOURCE_BYTES } from '../../compiler/paths.js';
import { readYamlFile } from '../../settings/yaml-file.js';
import { LAB_FILE, listLabs, type Files, type Lab } from './lab.js';

/** Enough for a class, a student, an unpacked archive and a lab. */
const MAX_DEPTH = 4;
const NOBODYS = /^(\..*|node_modules|__MACOSX)$/;

export interface Submission {
  readonly folder: string;
  /** Left out if nothing tells which. */
  readonly lab?: Lab;
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function foldersIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !NOBODYS.test(name))
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .map((name) => join(folder, name))
      .filter(isFolder);
  } catch {
    return [];
  }
}

/** Of a folder's own `lab.yaml`, nothing is believed but this. */
function labNamedIn(folder: string): string | undefined {
  try {
    const { name } = Object(readYamlFile(join(folder, LAB_FILE)).data);
    return typeof name === 'string' ? name : undefined;
  } catch {
    return undefined;
  }
}

function holdsAnswerTo(lab: Lab, folder: string): boolean {
  return lab.answers.some((name) => existsSync(join(folder, name)));
}

class Finder {
  private readonly labs: readonly Lab[];

  constructor(private readonly chosen: Lab | undefined) {
    this.labs = chosen ? [chosen] : listLabs();
  }

  /** The folder itself, or else each folder of a class, whether it holds an answer or not. */
  under(folder: string): Submission[] {
    if (!isFolder(folder)) {
      const problem = existsSync(folder) ? 'this is a file. Name its folder' : 'no such folder';
      throw new InputError(problem, { file: folder });
    }
    const own = this.at(folder);
    if (own) return [own];
    if (existsSync(join(folder, LAB_FILE))) return [{ folder }];
    const found = foldersIn(folder).flatMap((each) => {
      const inside = this.search(each, MAX_DEPTH - 1);
      return inside.length > 0 ? inside : [{ folder: each }];
    });
    return found.length > 0 ? found : [{ folder }];
  }

  private search(folder: string, depth: number): Submission[] {
    const own = this.at(folder);
    if (own) return [own];
    return depth > 1 ? foldersIn(folder).flatMap((each) => this.search(each, depth - 1)) : [];
  }

  private at(folder: string): Submission | undefined {
    const name = labNamedIn(folder);
    const named = this.labs.find((lab) => lab.name === name);
    if (named) return { folder, lab: named };
    // Somebody's own lab may have a file of the same name as one of ours.
    if (name !== undefined && !this.chosen) return { folder };
    const fitting = this.labs.filter((lab) => holdsAnswerTo(lab, folder));
    return fitting.length === 1 ? { folder, lab: fitting[0] } : undefined;
  }
}

/** With `chosen`, every folder is taken to answer that lab. */
export function findSubmissions(folders: readonly string[], chosen?: Lab): Submission[] {
  const finder = new Finder(chosen);
  const all = folders.flatMap((folder) => finder.under(folder));
  const found = [...new Map(all.map((each) => [each.folder, each])).values()];
  const labs = [...new Set(found.flatMap(({ lab }) => lab ?? []))];
  if (!chosen && labs.length === 0) {
    const advice = 'Start one with `smplab init DIR --lab NAME`, or say which with --lab';
    throw new InputError(`none of smplab's labs is here. ${advice}`, { file: folders[0] });
  }
  // Whoever handed in nothing gets 0 out of what the others could get.
  const common = chosen ?? (labs.length === 1 ? labs[0] : undefined);
  return found.map(({ folder, lab = common }) => ({ folder, lab }));
}

/** All that is taken from a student's folder. Throws `InputError`. */
export function readAnswers(folder: string, lab: Lab): Files {
  const read = (name: string): string => {
    const file = join(folder, name);
    if (existsSync(file) && !canonical(file).startsWith(canonical(folder) + sep)) {
      throw new InputError('this is a link to a file outside the folder', { file: name });
    }
    try {
      return readTextFile(file, MAX_SOURCE_BYTES);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.problem, { ...error.place, file: name });
    }
  };
  return new Map(lab.answers.map((name) => [name, read(name)]));
}
