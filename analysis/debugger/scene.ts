/** Answers the page's questions from a history, on a server or in an exported page. */
import type {
  Debuggee,
  Entry,
  Question,
  Row,
  Scene,
  SourceText,
} from '../../dashboard/debugging.js';
import { evaluate } from './evaluate.js';
import {
  framesOf,
  lastStepOf,
  stepOf,
  stepsFrom,
  type History,
  type MemoryView,
  type Step,
} from './history.js';
import { Items, type Item } from './items.js';
import { Moment } from './moment.js';
import type { Contents } from './step-list.js';
import { isDirect, isShown, move, placeBreakpoint } from './moves.js';

const ROWS = 16;
const ROWS_AFTER = 5;
const MAX_THREADS = 200;
const MAX_CALLS = 100;

/** A step inside a library, as the call that the program made. */
function describeCall(step: Step, items: Items): string {
  const frames = framesOf(step, false);
  const inside = frames.slice(frames.findLastIndex(({ place }) => place.own) + 1);
  if (inside.length === 0 || inside.length === frames.length) return step.text;
  const name = inside[0].place.function;
  const [owner, method] = name.split('.');
  if (name === '<anonymous>') return 'call into the library';
  if (items.isC) return `call ${name}(${items.argumentsOf(inside)})`;
  // A plain method keeps no locals, but one that it calls has the same `this`.
  const holder = inside.find(
    ({ place }) => place.function.startsWith(`${owner}.`) && place.names.includes('this'),
  );
  const receiver = holder?.values[holder.place.names.indexOf('this')] as MemoryView | undefined;
  return `call ${receiver?.address === undefined ? name : `${items.nameOf(receiver)}.${method}`}()`;
}

export function rowOf(history: History, number: number, myCodeOnly: boolean, items: Items): Row {
  const step = stepOf(history, number);
  const { thread, cpu, text, note, alarming, source } = step;
  const place = (framesOf(step, myCodeOnly).at(-1) ?? step.above ?? step.base)?.place;
  const row = { step: number, thread, cpu, file: place?.file, line: place?.line };
  if (myCodeOnly && !isDirect(step) && isShown(step, true))
    return { ...row, text: describeCall(step, items) };
  const isKept = source !== undefined && source >= history.first;
  return { ...row, text, note, alarming, source: isKept ? source : undefined };
}

/** The numbers of up to `count` steps that are shown, going one way from the moment's. */
function neighbours(
  moment: Moment,
  question: Question,
  backwards: boolean,
  count: number,
): number[] {
  const { history, thread } = moment;
  const isWanted = ({ threads }: Contents): boolean => !question.oneThread || threads.has(thread);
  const found: number[] = [];
  for (const at of stepsFrom(history, moment.step, backwards, isWanted)) {
    if (found.length === count) break;
    if (at === moment.step) continue;
    const step = stepOf(history, at);
    if ((!question.oneThread || step.thread === thread) && isShown(step, question.myCodeOnly))
      found.push(at);
  }
  return found;
}

function rowsAround(moment: Moment, question: Question, items: Items): Row[] {
  const after = neighbours(moment, question, false, ROWS - 1);
  const before = neighbours(moment, question, true, ROWS - 1 - Math.min(after.length, ROWS_AFTER));
  const numbers = [...before.reverse(), moment.step, ...after].slice(0, ROWS);
  return numbers.map((number) => rowOf(moment.history, number, question.myCodeOnly, items));
}

function entriesOf(items: readonly Item[], parent: string, open: ReadonlySet<string>): Entry[] {
  return items.map(
    ({ name, expression, text, type, changed, note, extent, isLocal, isError, children }) => {
      const key = `${parent}/${name}`;
      const shown = children && open.has(key) ? entriesOf(children(), key, open) : undefined;
      const opens = children !== undefined;
      return {
        key,
        name,
        expression,
        text,
        type,
        changed,
        note,
        extent,
        isLocal,
        isError,
        opens,
        children: shown,
      };
    },
  );
}

/** A negative step counts from the end, as in `Array.at`. */
export function counted(history: History, step: number): number {
  return step < 0 ? history.steps.count + step : step;
}

export function sceneOf(history: History, question: Question): Scene {
  const { myCodeOnly } = question;
  const last = lastStepOf(history);
  const start = {
    ...question,
    at: { ...question.at, step: counted(history, question.at?.step ?? -1) },
  };
  const arrival = question.move && move(history, start, question.move, question);
  const moved = arrival !== undefined && arrival.cause !== 'nowhere';
  const {
    at,
    thread: chosen,
    call = 0,
  } = moved ? { ...arrival, thread: undefined, call: 0 } : start;

  const moment = new Moment(history, at.step, chosen);
  const { step, thread } = moment;
  const since = moved ? start.at.step : counted(history, question.since ?? step);
  const items = new Items(moment, new Moment(history, since === step ? step - 1 : since, thread));
  const calls = moment.callsOf(thread, myCodeOnly, at.outside);
  const shownCall = Math.max(0, Math.min(call, calls.length - 1));
  const frame = calls.at(shownCall);
  const open = new Set(question.open);
  const rows = rowsAround(moment, question, items);
  const locks = moment.locks(myCodeOnly);
  const threads = moment
    .threads(myCodeOnly)
    .filter((id, place) => place < MAX_THREADS || id === thread);
  const mentioned = [
    ...threads,
    ...rows.map((row) => row.thread),
    ...locks.flatMap((lock) => [...lock.holders, ...lock.waiters]),
  ];
  const files = [...history.sources].filter(([, { own }]) => own || !myCodeOnly);
  const { firstOverwriteAt = -1 } = history;
  // Two may slide to one line.
  const placed = question.breakpoints.map((breakpoint) => placeBreakpoint(history, breakpoint));
  const breakpoints = new Map(placed.map((each) => [`${each.line} ${each.file}`, each]));

  return {
    program: history.program,
    ...history.ending,
    warnings: history.warnings,
    at: { ...at, step },
    remark: arrival?.remark,
    first: history.first,
    last,
    firstOverwriteAt: firstOverwriteAt >= history.first ? firstOverwriteAt : undefined,
    rows,
    names: Object.fromEntries(mentioned.map((id) => [id, history.threads[id].name])),
    threads: threads.map((id) => ({
      id,
      name: history.threads[id].name,
      state: moment.describeThread(id),
      calls: moment
        .callsOf(id, myCodeOnly, at.outside)
        .slice(0, id === thread ? MAX_CALLS : 1)
        .map(({ place }) => ({
          function: place.function,
          file: place.file,
          line: place.line,
          own: place.own,
        })),
    })),
    thread,
    call: shownCall,
    locals: entriesOf(items.locals(frame), 'locals', open),
    memory: entriesOf(items.memory(myCodeOnly), 'memory', open),
    watches: entriesOf(
      question.watches.map((text) => evaluate(text, items, frame)),
      'watch',
      open,
    ),
    locks,
    breakpoints: [...breakpoints.values()],
    files: files
      .sort(([a, one], [b, other]) => Number(other.own) - Number(one.own) || a.localeCompare(b))
      .map(([path]) => path),
    output: moment.output(),
  };
}

export function sourceOf({ sources }: History, file: string): SourceText | undefined {
  const source = sources.get(file);
  if (!source) return undefined;
  const reached = [...source.lines].flatMap(([line, state]) => (state === 'reached' ? line : []));
  return { lines: source.text.split(/\r?\n/), reached };
}

export function debuggeeOf(history: History): Debuggee {
  return {
    scene: (question) => sceneOf(history, question),
    source: (file) => sourceOf(history, file),
  };
}
