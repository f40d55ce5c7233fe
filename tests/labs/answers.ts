/**
 * `solutions/LAB/answers.yaml` lists answers to a lab. Each has:
 *
 * - `name`. A folder of that name beside the file holds the answer's files, if it has any of its own.
 * - `from`: the earlier answer that it starts as, or `kernel` for the kernel's own, unedited files.
 *   By default it starts as the starter.
 * - `edits`, as in lab.yaml, made last.
 * - `loses`, if it is wrong: each test that must fail, with a pattern for its message. Every other
 *   test must pass, unless it needs one that failed.
 */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { copyOfKernel } from '../../compiler/kernel-copy.js';
import { applyEdits, starterOf, textFilesIn } from '../../tools/grade/lab.js';
import { ROOT } from '../cli/smplab.js';

/** The starter comes first. `files` are the lab's answer files alone. */
export function answersTo(lab) {
  const folder = join(ROOT, 'solutions', lab.name);
  const list = join(folder, 'answers.yaml');
  const starter = starterOf(lab);
  const answersIn = (files) =>
    new Map(lab.answers.map((name) => [name, files.get(name) ?? starter.get(name)]));
  const answers = [{ name: 'starter', files: answersIn(starter) }];
  for (const { name, from = 'starter', edits = [], loses } of parse(readFileSync(list, 'utf8'))) {
    const base =
      from === 'kernel'
        ? answersIn(copyOfKernel(lab.kernel))
        : answers.find((answer) => answer.name === from).files;
    const own = existsSync(join(folder, name)) ? textFilesIn(join(folder, name)) : [];
    const files = new Map([...base, ...own]);
    applyEdits(files, edits, list);
    answers.push({ name, files, loses });
  }
  return answers;
}

/** For `scratchFolder`: a folder for each answer. */
export function asClass(answers) {
  return Object.fromEntries(
    answers.flatMap(({ name, files }) =>
      [...files].map(([file, text]) => [join(name, file), text]),
    ),
  );
}
