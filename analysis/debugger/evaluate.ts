/** Finds what a user has typed, such as `top.next.value`, `forks[seat]` or `*node->next`. No guest code runs. */
import { didYouMean } from '../../base/suggest.js';
import type { Frame } from './history.js';
import type { Item, Items } from './items.js';

const FIELD = /^\s*(?:\.|->)\s*([^\s.[\])-]+)/;

class Problem extends Error {}

/** An item, and the text that follows what named it. */
type Found = [item: Item, rest: string];

/** A name is a local's if it can be. What cannot be found gives an item that says why. */
export function evaluate(expression: string, items: Items, frame: Frame | undefined): Item {
  const locals = items.locals(frame);

  function start(text: string): Found {
    if (text.startsWith('(')) {
      const [item, rest] = path(text.slice(1));
      if (!rest.trimStart().startsWith(')')) throw new Problem('a ")" is missing.');
      return [item, rest.trimStart().slice(1)];
    }
    const [address] = /^0x[0-9a-f]+/i.exec(text) ?? [];
    if (address) return [items.word(Number(address)), text.slice(address.length)];
    // A variable's name may hold any character, so the longest one that fits is taken.
    const names = [...locals.map(({ name }) => name), ...items.variableNames()];
    const fits = (name: string): boolean =>
      text.startsWith(name) && /^(\s*$|\s*[.[\])-])/.test(text.slice(name.length));
    const name = names
      .filter(fits)
      .sort((a, b) => b.length - a.length)
      .at(0);
    if (name === undefined) {
      const [typed] = /^(?:(?!->)[^.[\])])*/.exec(text)!;
      throw new Problem(`there is no "${typed}" here.${didYouMean(typed, names)}`);
    }
    const item = locals.find((local) => local.name === name) ?? items.variable(name);
    if (!item) throw new Problem(`this thread has no ${name} now.`);
    return [item, text.slice(name.length)];
  }

  function index(text: string): [name: string, number: number | undefined, rest: string] {
    const [literal, key] = /^(\d+|"[^"]*")\s*\]/.exec(text) ?? [];
    if (literal) return [`[${key}]`, Number(key), text.slice(literal.length)];
    const [{ number, name }, rest] = path(text);
    if (!rest.trimStart().startsWith(']')) throw new Problem('a "]" is missing.');
    if (number === undefined) throw new Problem(`${name} is no number, so it cannot be an index.`);
    return [`[${number}]`, number, rest.trimStart().slice(1)];
  }

  function member(item: Item, name: string, number?: number): Item {
    const children = item.children?.() ?? [];
    const found =
      (number === undefined ? undefined : item.element?.(number)) ??
      children.find((child) => child.name === name);
    if (found) return found;
    if (item.text === 'NULL') throw new Problem(`${item.expression ?? item.name} is NULL.`);
    const advice = didYouMean(
      name,
      children.map((child) => child.name),
    );
    throw new Problem(
      `${item.expression ?? item.name} has no ${name}.${number === undefined ? advice : ''}`,
    );
  }

  /** `*` and `&` apply to the whole path that follows them. */
  function prefixed(sign: string, text: string): Found {
    const [item, rest] = path(text);
    const found = sign === '*' ? item.pointee?.() : item.pointer?.();
    if (found) return [found, rest];
    const name = item.expression ?? item.name;
    if (sign === '*') throw new Problem(`${name} is ${item.text}, which points to nothing.`);
    throw new Problem(
      `${name} has no address: the program never takes it, so it is not in memory.`,
    );
  }

  function path(text: string): Found {
    const [prefix, sign] = /^\s*([*&])/.exec(text) ?? [];
    if (prefix) return prefixed(sign!, text.slice(prefix.length));
    let [item, rest] = start(text.trimStart());
    for (;;) {
      const field = FIELD.exec(rest);
      if (field) {
        item = member(item, field[1]);
        rest = rest.slice(field[0].length);
      } else if (rest.trimStart().startsWith('[')) {
        const [name, number, after] = index(rest.trimStart().slice(1).trimStart());
        item = member(item, name, number);
        rest = after;
      } else {
        return [item, rest];
      }
    }
  }

  try {
    const [item, rest] = path(expression);
    if (rest.trim() !== '')
      throw new Problem('name a variable, a field or an element, as in queue[2].next.');
    return { ...item, name: expression };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { name: expression, text: error.message, changed: false, isError: true };
  }
}
