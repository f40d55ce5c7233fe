import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../support/scratch.js';

export const fixture = (name) => join(import.meta.dirname, 'fixtures', name);
export const textOf = (name) => readFileSync(fixture(name), 'utf8');

/** One case of faults.c, with its source beside it. */
export function fault(number, edit = (text) => text) {
  const text = textOf('faults.ll').replace('global i32 1000', `global i32 ${number}`);
  const folder = scratchFolder({ 'faults.ll': edit(text), 'faults.c': textOf('faults.c') });
  return { target: join(folder, 'faults.ll'), record: join(folder, 'run.rec') };
}

export function lineOf({ line }) {
  return textOf('faults.c').split('\n')[line - 1];
}

/** Whether every one of these programs is installed. */
export function has(...programs) {
  return programs.every((name) => spawnSync('which', [name]).status === 0);
}

export const CLANGS = ['clang-14', 'clang-16', 'clang-19'];
