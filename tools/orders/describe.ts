/** Puts a change to a slot into words. */
import type { Order } from '../../machine/instruction-set.js';
import type { Access, Slot } from './slots.js';
import type { Suggestion } from './suggestions.js';

const MAX_NAMES = 3;
const NOUNS = { load: 'the load of', store: 'the store to', atomic: 'the atomic on' };

function describeAccess({ kind, names }: Access): string {
  if (kind === 'fence') return 'the fence';
  const all = [...new Set([...names].map((name) => name.replaceAll(/(?<=[[#])\d+/g, '…')))].sort();
  const shown = names.size === 1 ? [...names] : all.slice(0, MAX_NAMES);
  if (shown.length === 0) return `the ${kind}`;
  return `${NOUNS[kind]} ${shown.join(' or ')}${all.length > MAX_NAMES ? ' or others' : ''}`;
}

/** As the program's language writes them. */
function spelling({ isC }: Access): Record<'order' | 'fence', (order: Order) => string> {
  if (!isC) return { order: (order) => `'${order}'`, fence: (order) => `fence('${order}')` };
  const inC = (order: Order): string => `memory_order_${order.replace('-', '_')}`;
  return { order: inC, fence: (order) => `atomic_thread_fence(${inC(order)})` };
}

export function suggestionFor(slot: Slot, to: Order): Suggestion {
  const { change, written: from } = slot;
  const { file, line, source, kind } = slot.access;
  const access = describeAccess(slot.access);
  const place = { file, line, source, access, ...(from && { from }) };
  if (kind === 'fence' && to === 'relaxed') {
    return { ...place, change: 'remove-fence', text: 'remove the fence' };
  }
  const { order, fence } = spelling(slot.access);
  const inPlace = from ? `, in place of ${order(from)}` : '';
  const ordered = slot.access.isVolatile
    ? `make ${access} atomic, with the order ${order(to)}: it is only volatile`
    : `give ${access} the order ${order(to)}${inPlace}`;
  const text = {
    order: ordered,
    'failure-order': `give ${access} the order ${order(to)} for when it fails${inPlace}`,
    'fence-before': `add ${fence(to)} just before ${access}`,
    'fence-after': `add ${fence(to)} just after ${access}`,
  }[change];
  return { ...place, change, to, text };
}

export function byPlace(one: Suggestion, other: Suggestion): number {
  return one.file.localeCompare(other.file) || one.line - other.line;
}
