/** The page's files, and the routes that it polls. Since it pulls, a stalled page costs nothing. */
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { InputError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import { HttpError, type Call, type Route } from '../../wire/http/routes.js';
import type { SourceText } from '../debugging.js';
import type { Subject } from './subject.js';

const PAGE_FOLDER = join(PACKAGE_ROOT, 'dist', 'dashboard', 'page');
const MAX_CONSOLE_CHARS = 64 * 1024;

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
};

/** xterm.js and uPlot write styles of their own. */
const POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

function numberIn({ url }: Call, name: string): number | undefined {
  const text = url.searchParams.get(name);
  if (text === null) return undefined;
  if (Number.isFinite(Number(text))) return Number(text);
  throw new InputError(`${name} must be a number.`);
}

/** They hold no secret, and the page must load before it can ask for a token. */
function fileRoutes(): Route[] {
  const files = readdirSync(PAGE_FOLDER).filter((file) => extname(file) in TYPES);
  return files.map((file) => ({
    method: 'GET',
    path: file === 'index.html' ? '/' : `/${file}`,
    needs: 'nothing',
    handle: () => ({
      type: TYPES[extname(file)],
      body: readFileSync(join(PAGE_FOLDER, file)),
      headers: { 'content-security-policy': POLICY },
    }),
  }));
}

export function dashboardRoutes(subject: Subject): Route[] {
  const answers: Record<string, (call: Call) => unknown> = {
    view: (call) =>
      subject.view({
        step: numberIn(call, 'step'),
        atMs: numberIn(call, 'atMs'),
        mayControl: call.role === 'full',
      }),
    samples: () => subject.samples(),
    timeline: (call) =>
      subject.timeline(numberIn(call, 'fromMs') ?? 0, numberIn(call, 'toMs') ?? 0),
    console(call) {
      const until = Math.min(numberIn(call, 'until') ?? Infinity, subject.console.printedChars);
      const from = Math.max(numberIn(call, 'from') ?? 0, until - MAX_CONSOLE_CHARS);
      return subject.console.between(from, until);
    },
    source({ url }): SourceText {
      const file = url.searchParams.get('file') ?? '';
      const text = subject.image.sources.find(({ path }) => path === file)?.text;
      if (text === undefined) throw new HttpError(404, 'the program has no such file.');
      return subject.sourceOf?.(file) ?? { lines: text.split(/\r?\n/), reached: [] };
    },
    scene({ url }) {
      if (!subject.sceneFor) throw new HttpError(404, 'only a recording can be debugged.');
      return subject.sceneFor(url.searchParams.get('question') ?? '') ?? null;
    },
  };
  const polled = Object.entries(answers).map(([name, answer]): Route => ({
    method: 'GET',
    path: `/dashboard/${name}`,
    needs: 'read',
    handle: (call) => ({ json: answer(call) }),
  }));
  return [...fileRoutes(), ...polled];
}
