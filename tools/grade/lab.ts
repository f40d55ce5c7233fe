/** A lab: a folder with a handout, a starter, test programs, and the `lab.yaml` that names them. */
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import { didYouMean } from '../../base/suggest.js';
import { readTextFile } from '../../base/text.js';
import { copyOfKernel } from '../../compiler/kernel-copy.js';
import { MAX_SOURCE_BYTES } from '../../compiler/paths.js';
import { complaintsOf, nameOf, type KeyPath } from '../../settings/groups.js';
import { readYamlFile } from '../../settings/yaml-file.js';
import { labSchema, type Edit, type LabKeys } from './lab-schema.js';

export const LAB_FILE = 'lab.yaml';
export const HANDOUT = 'README.md';

const OWN_LABS = join(PACKAGE_ROOT, 'labs');
/** A project from `init` is a lab's folder too, and these are what npm needs around it. */
const NOT_OF_A_LAB = /^(\..*|node_modules|vendor|package(-lock)?\.json|tsconfig\.json)$/;
const TEXT_FILE = /\.(ts|md|txt|ya?ml)$/;

export interface Lab extends LabKeys {
  readonly folder: string;
}

/** The text of each file, by its path in a project. */
export type Files = Map<string, string>;

function firstMistake({ tests }: LabKeys): [KeyPath, string] | undefined {
  for (const [index, test] of tests.entries()) {
    const earlier = tests.slice(0, index).map(({ name }) => name);
    const stray = test.needs.find((name) => !earlier.includes(name));
    const at = (key: string): KeyPath => ['tests', index, key];
    if (earlier.includes(test.name)) return [at('name'), 'is that of an earlier test.'];
    if (stray) return [at('needs'), `must name earlier tests.${didYouMean(stray, earlier)}`];
    if (test.run && test.check) return [at('run'), 'cannot go with check. Keep one.'];
    const counts = test.expect.bus ?? test.expect.instructions;
    if (counts !== undefined && !test.run) return [at('expect'), 'can bound counts only in a run.'];
  }
  return undefined;
}

export function readLab(folder: string): Lab {
  const { data, placeOf } = readYamlFile(join(folder, LAB_FILE));
  const refuse = (path: KeyPath, text: string): never => {
    throw new InputError(`${nameOf(path)} ${text}`, placeOf(path));
  };
  const { data: keys, error } = labSchema.safeParse(data);
  if (error) {
    const [{ path, text }] = complaintsOf(error);
    return refuse(path, text);
  }
  const mistake = firstMistake(keys);
  return mistake ? refuse(...mistake) : { ...keys, folder: resolve(folder) };
}

/** smplab's own labs, in the order of the course. */
export function listLabs(): Lab[] {
  const labs = readdirSync(OWN_LABS)
    .map((name) => join(OWN_LABS, name))
    .filter((folder) => existsSync(join(folder, LAB_FILE)))
    .map(readLab);
  return labs.sort((a, b) => a.order - b.order);
}

export function isOwn({ folder }: Lab): boolean {
  return dirname(folder) === OWN_LABS;
}

/** A name means smplab's own lab even beside a folder of that name, which may be a student's. */
export function findLab(nameOrFolder: string): Lab {
  const labs = listLabs();
  const own = labs.find(({ name }) => name === nameOrFolder);
  if (own) return own;
  if (existsSync(join(nameOrFolder, LAB_FILE))) return readLab(nameOrFolder);
  const names = labs.map(({ name }) => name);
  const advice = didYouMean(nameOrFolder, names) || ' `smplab list --labs` names them.';
  throw new InputError(`"${nameOrFolder}" is no lab, nor a folder with a ${LAB_FILE}.${advice}`);
}

export function textFilesIn(folder: string, prefix = ''): [name: string, text: string][] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    const name = prefix + entry.name;
    if (NOT_OF_A_LAB.test(entry.name)) return [];
    if (entry.isDirectory()) return textFilesIn(path, `${name}/`);
    return TEXT_FILE.test(name) ? [[name, readTextFile(path, MAX_SOURCE_BYTES)]] : [];
  });
}

export function applyEdits(files: Files, edits: readonly Edit[], source: string): void {
  for (const edit of edits) {
    const parts = files.get(edit.file)?.split(edit.replace) ?? [''];
    if (parts.length !== 2) {
      const problem = `the text to replace must be in ${edit.file} once, not ${parts.length - 1} times`;
      throw new InputError(`${problem}: ${edit.replace.trim()}`, { file: source });
    }
    files.set(edit.file, parts.join(edit.with));
  }
}

/** What a student starts with: the kernel if there is one, as edited, and the lab's files over it. */
export function starterOf(lab: Lab): Files {
  const file = join(lab.folder, LAB_FILE);
  const kernel: Files = lab.kernel ? copyOfKernel(lab.kernel) : new Map();
  applyEdits(kernel, lab.edits, file);
  const files = new Map([...kernel, ...textFilesIn(lab.folder)]);
  const named = [HANDOUT, ...lab.answers, ...lab.tests.map(({ program }) => program)];
  const missing = named.find((name) => !files.has(name));
  if (missing) throw new InputError(`the lab has no file ${missing}`, { file });
  return files;
}
