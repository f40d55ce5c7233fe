/** Reads the manual. docs/reference/testing.md says how its blocks are written. */
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { ROOT } from '../cli/smplab.js';

const BLOCK = /^( *)```(\w*)\n([^]*?)^\1```$/gm;
const FILE_NAME = /^(?:\/\/|#|\/\*|\(\*|---) ([\w./-]+\.\w+)(?: \*[/)])?\n/;
const NOT_RUN = /^(By hand: .|In a clone\b)/;
const VERDICT_STATUSES = { FAIL: 1, UNKNOWN: 2, 'error:': 3 };

export function filesUnder(folder) {
  const names = readdirSync(join(ROOT, folder), { recursive: true });
  return names.map((name) => `${folder}/${name.replaceAll(sep, '/')}`);
}

export function readPage(path, markdown = readFileSync(join(ROOT, path), 'utf8')) {
  const blocks = [...markdown.matchAll(BLOCK)].map(({ 1: indent, 2: language, 3: body, index }) => {
    const text = body.replace(new RegExp(`^${indent}`, 'gm'), '');
    const line = markdown.slice(0, index).split('\n').length;
    return { language, text, place: `${path}:${line}`, file: FILE_NAME.exec(text)?.[1] };
  });
  return { path, blocks, prose: markdown.replace(BLOCK, '') };
}

export const PAGES = ['README.md', ...filesUnder('docs')]
  .filter((path) => path.endsWith('.md'))
  .map((path) => readPage(path));

function statusesFor(comment, shown) {
  if (/^May fail\b/.test(comment)) return [0, 1];
  const words = [comment, ...shown].map((line) => line.split(' ')[0]);
  const verdict = words.find((word) => Object.hasOwn(VERDICT_STATUSES, word));
  return [verdict ? VERDICT_STATUSES[verdict] : 0];
}

/** The commands of a `sh` or `console` block, each with the output that the page shows for it. */
export function commandsOf({ language, text }) {
  if (language !== 'sh' && language !== 'console') return [];
  const lines = text.replaceAll('\\\n', '').split('\n');
  const entries = [];
  let isSkipping = false;
  for (const line of lines.filter((each) => each.trim() !== '')) {
    if (line.startsWith('# ')) isSkipping ||= NOT_RUN.test(line.slice(2));
    else if (language === 'sh') entries.push({ line, shown: [], isSkipping });
    else if (line.startsWith('$ ')) entries.push({ line: line.slice(2), shown: [], isSkipping });
    else entries.at(-1).shown.push(line);
  }
  return entries.map(({ line, shown, isSkipping }) => {
    const [command, comment = ''] = line.split(/ +# /);
    const isRun = !isSkipping && !NOT_RUN.test(comment);
    if (/^(PASS|FAIL|UNKNOWN)\b/.test(comment)) shown.unshift(comment);
    return { command, shown, isRun, statuses: statusesFor(comment, shown) };
  });
}

/** The first shown line that the output lacks, in order. Spacing is free, and `…` is any text. */
export function firstMissing(shown, output) {
  const squeeze = (text) => text.replace(/[^\S\n]+/g, ' ').trim();
  const printed = output.split('\n').map(squeeze);
  let next = 0;
  for (const line of shown.map(squeeze).filter((each) => each !== '…')) {
    const parts = line.split('…').map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
    const pattern = new RegExp(`^${parts.join('.*')}`);
    next = 1 + printed.findIndex((each, index) => index >= next && pattern.test(each));
    if (next === 0) return line;
  }
  return undefined;
}
