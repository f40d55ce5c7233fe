import { expect, test } from 'vitest';
import { machineFor } from './harness.js';

const WRITES = [
  'v.record.inner.n = 2',
  'v.record.added = 2',
  'delete v.record.inner',
  'v.list.push(2)',
  'v.list[0]++',
  'v.map.set(2, 2)',
  'v.map.get(1).n = 2',
  'v.map.clear()',
  'v.set.add(2)',
  '[...v.set][0].n = 2',
  'v.frozenMap.delete(1)',
  'v.tally.bump()',
  'v.bytes[0] = 2',
  '[v.bytes[0]] = [2]',
  'v.bytes.fill(2)',
  'v.bytes.subarray(0)[0] = 2',
  'new Uint8Array(v.bytes.buffer)[0] = 2',
  'Object.assign(v.bytes, [2])',
  'v.view.setUint8(0, 2)',
  'v.counter.bump()',
  'v.next()',
  'v.push(2)',
  'v.next.extra = 2',
  'Counter.made++',
  'Counter.prototype.bump = null',
];

const BUILTIN_WRITES = [
  'const m: any = JSON; m.shared = 1',
  'Object.getPrototypeOf([]).shared = 1',
  '({} as any).constructor.shared = 1',
  'Object.assign(Array.prototype, { shared: 1 })',
  "Object.defineProperty(Number, 'shared', { value: 1 })",
  'Object.freeze(Map.prototype)',
  'const { random } = Math; random()',
];

const machine = await machineFor(`
  class Counter { static made = 0; #n = 1; bump() { this.#n++; } get n() { return this.#n; } }
  class Tally extends Map { bump() { super.set(1, 1); } }
  function make() {
    let n = 1;
    const list = [1];
    return { record: { inner: { n } }, list, map: new Map([[1, { n }]]), set: new Set([{ n }]),
      frozenMap: Object.freeze(new Map([[1, 1]])), tally: new Tally(), bytes: Uint8Array.of(1),
      view: new DataView(new ArrayBuffer(1)), counter: new Counter(), next: () => ++n,
      peek: () => n, push: list.push.bind(list) };
  }
  const read = (v) => [v.record.inner.n, [...v.list], v.map.get(1).n, v.set.size, v.bytes[0],
    v.bytes.slice().fill(3)[0], v.view.getUint8(0), v.counter.n, v.peek(), v.tally.size];
  export default { make, read, shared: make(),
    writes: [${[...WRITES, ...BUILTIN_WRITES].map((code) => `(v) => { ${code}; }`)}] };`);

const loaded = machine.load();
const { make, read, shared, writes } = loaded.entry;
const call = (code, ...args) => loaded.resume(loaded.createTask(code, args), undefined);
const move = (value) => loaded.unpack(loaded.pack(value));
const handed = loaded.unpackImmutable(loaded.pack(call(make)));

test.each(WRITES)('%s fails on a module-level value, and on one from another thread', (code) => {
  for (const value of [shared, handed, move(handed)]) {
    expect(() => call(writes[WRITES.indexOf(code)], value)).toThrow(/are immutable: keep shared/);
    expect(call(read, value)).toEqual([1, [1], 1, 1, 1, 3, 0, 1, 1, 0]);
  }
});

test("the same writes work on a thread's own values, after a move too", () => {
  for (const [index, code] of WRITES.entries()) {
    if (code.startsWith('Counter')) continue;
    const own = move(call(make));
    const before = loaded.fingerprint(own);
    call(writes[index], own);
    expect(loaded.fingerprint(own), code).not.toBe(before);
  }
});

test.each(BUILTIN_WRITES)('%s fails', (code) => {
  const write = writes[WRITES.length + BUILTIN_WRITES.indexOf(code)];
  expect(() => call(write)).toThrow(/cannot change the built-in|cannot be replayed/);
});
