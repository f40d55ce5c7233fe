/** Each thread's own values for the keys of `pthread_key_create` and `tss_create`. */
import { array, assert, cpuCount, cpuId, struct, u32, variable } from '../../guest/index.js';
import { storeInt } from '../common.js';
import { EAGAIN } from '../errors.js';
import { narrow, toInteger, type Integer } from '../support/numbers.js';
import { functionAt, program } from '../support/registry.js';

/** As in `limits.h`. */
const MAX_KEYS = 32;
const DESTRUCTOR_ROUNDS = 4;

/** A key is its slot's index, plus `MAX_KEYS` times the slot's `age`, which is odd while it is in use. */
class Slot extends struct({ age: u32, destructor: u32 }) {}
/** It counts only for that very key, so none is left over from an earlier key of the same slot. */
class Value extends struct({ key: u32, low: u32, high: u32 }) {}

const slots = variable('[threads].keys', array(Slot, MAX_KEYS));
const values = variable('[threads].keyValues', array(array(Value, MAX_KEYS), cpuCount()));

function ownValue(key: number): Value {
  return values.at(cpuId()).at(key % MAX_KEYS);
}

async function isAlive(key: number): Promise<boolean> {
  const age = Math.floor(key / MAX_KEYS);
  return age % 2 === 1 && (await slots.at(key % MAX_KEYS).age.load()) === age;
}

async function requireAlive(key: number): Promise<void> {
  assert(await isAlive(key), 'a key is used that has been deleted, or was never created');
}

export async function createKey(result: number, destructor: number): Promise<number> {
  for (let index = 0; index < MAX_KEYS; index++) {
    const slot = slots.at(index);
    const age = await slot.age.load();
    if (age % 2 === 1 || !(await slot.age.compareAndSwap(age, age + 1, 'relaxed'))) continue;
    await slot.destructor.store(destructor);
    await storeInt(result, (age + 1) * MAX_KEYS + index);
    return 0;
  }
  return EAGAIN;
}

export async function deleteKey(key: number): Promise<number> {
  await requireAlive(key);
  await slots.at(key % MAX_KEYS).age.fetchAdd(1, 'relaxed');
  return 0;
}

export async function setValue(key: number, value: Integer): Promise<number> {
  await requireAlive(key);
  const own = ownValue(key);
  const bits = toInteger(value, 64) as bigint;
  await own.key.store(value ? key : 0);
  await own.low.store(Number(bits & 0xffff_ffffn));
  if (program().pointerBytes === 8) await own.high.store(Number(bits >> 32n));
  return 0;
}

async function read({ low, high }: Value): Promise<Integer> {
  const upper = program().pointerBytes === 8 ? await high.load() : 0;
  return narrow((BigInt(upper) << 32n) | BigInt(await low.load()));
}

export async function getValue(key: number): Promise<Integer> {
  await requireAlive(key);
  return (await ownValue(key).key.load()) === key ? read(ownValue(key)) : 0;
}

/** Returns whether it called a destructor, which may have set a value again. */
async function clearValues(callsDestructors: boolean): Promise<boolean> {
  let hasCalled = false;
  for (let index = 0; index < MAX_KEYS; index++) {
    const own = ownValue(index);
    const key = await own.key.load();
    if (key === 0) continue;
    await own.key.store(0);
    const destructor = (await isAlive(key)) ? await slots.at(index).destructor.load() : 0;
    if (destructor === 0 || !callsDestructors) continue;
    await functionAt(destructor)(await read(own));
    hasCalled = true;
  }
  return hasCalled;
}

/** At a thread's end. It leaves nothing for the next thread on this CPU. */
export async function destroyValues(): Promise<void> {
  let round = 0;
  while (await clearValues(round < DESTRUCTOR_ROUNDS)) round++;
}
