import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';
import { afterAll } from 'vitest';
import { compile } from '../../compiler/index.js';
import { loadImage } from '../../machine/runtime/load.js';
import { Abort, PAUSE, meter } from '../../machine/runtime/meter.js';

export const scratch = mkdtempSync(join(tmpdir(), 'smplab-compiler-'));
process.env.SMPLAB_CACHE_DIR = join(scratch, 'cache');
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

let programs = 0;

/** Writes a program's files to a new folder, and returns the path of the first. */
export function write(files) {
  const folder = join(scratch, `program ${programs++}`);
  const entries = Object.entries<string>(typeof files === 'string' ? { 'main.ts': files } : files);
  for (const [name, text] of entries) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return join(folder, entries[0][0]);
}

/**
 * The least machine that runs guest code. `print` is its instruction, and `param` writes to the
 * trace without being one. Printing "fault" makes the instruction throw.
 */
export class TestMachine {
  trace = [];
  modules = [];
  pending;

  constructor(readonly image) {}

  load() {
    const machine = {
      param: (name) => this.trace.push(name) && 0,
      lineBytes: () => 32,
      declare: () => 4096,
      initialize() {},
      fail(kind, message) {
        throw new Abort(kind, message);
      },
      print: (text) => this.instruction(() => this.print(text.trimEnd())),
      load: (address) => this.instruction(() => address),
      awaitChange: (_, seen) => this.instruction(() => seen),
      backEdge: () => this.instruction(() => {}),
    };
    return loadImage(this.image, { machine, enterModule: ({ path }) => this.modules.push(path) });
  }

  print(text) {
    this.trace.push(`print ${text}`);
    if (text === 'fault') throw new Error('the instruction failed');
  }

  instruction(execute) {
    if (meter.fuel <= 0) {
      this.pending = execute;
      return PAUSE;
    }
    meter.fuel--;
    return execute();
  }

  /** Executes the instruction that `task` paused at, if any, and runs it on with `fuel` more. */
  step(loaded, task, fuel = 0) {
    const { pending } = this;
    this.pending = undefined;
    meter.fuel = fuel;
    let result;
    try {
      result = pending?.();
    } catch (error) {
      return loaded.raise(task, error);
    }
    return loaded.resume(task, result);
  }

  /** Runs `pick(entry)` to its end. At each pause the task moves to the next of `loads`. */
  run(loads, pick = (entry) => entry, fuel = 0) {
    this.trace = [];
    this.pending = undefined;
    meter.calls = 0;
    let instructions = 0;
    let loaded = loads[0];
    let task = loaded.createTask(pick(loaded.entry), []);
    const end = (outcome) => ({
      ...outcome,
      trace: this.trace,
      calls: meter.calls,
      instructions,
    });
    for (let pauses = 1; ; pauses++) {
      try {
        const value = this.step(loaded, task, fuel);
        instructions += fuel - meter.fuel + Number(value === PAUSE);
        if (value !== PAUSE) return end({ value });
      } catch (thrown) {
        instructions += fuel - meter.fuel;
        return end({ thrown, stack: loaded.stackOfThrown(thrown).map(showPosition) });
      }
      if (loads.length === 1) continue;
      const [bytes, before] = [loaded.pack(task), loaded.fingerprint(task)];
      loaded = loads[pauses % loads.length];
      task = loaded.unpack(bytes);
      if (loaded.fingerprint(task) !== before) throw new Error('moving changed the task');
    }
  }

  /** Runs without a pause, and then moving at every instruction. */
  bothWays(pick?) {
    this.loads ??= [this.load(), this.load()];
    return [this.run(this.loads.slice(0, 1), pick, 1e9), this.run(this.loads, pick)];
  }

  loads;
}

export function showPosition(position) {
  return `${position.file}:${position.line} ${position.function}`;
}

export async function machineFor(files) {
  return new TestMachine(await compile(write(files)));
}

/** The oracle: the same source with its types removed, under native `async`. */
export function loadNatively(entry) {
  const host = new TestMachine(undefined);
  const guest = {
    print: async (text) => host.print(text.trimEnd()),
    param: (name) => host.trace.push(name) && 0,
  };
  const modules = new Map();
  const load = (path) => {
    if (modules.has(path)) return modules.get(path);
    modules.set(path, {});
    const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2023 };
    const { outputText } = ts.transpileModule(readFileSync(path, 'utf8'), { compilerOptions });
    const require = (name) =>
      name === 'smplab/guest' ? guest : load(resolve(dirname(path), name.replace(/js$/, 'ts')));
    new Function('exports', 'require', outputText)(modules.get(path), require);
    return modules.get(path);
  };
  const cases = load(entry).default;
  const run = async (name) => {
    host.trace = [];
    try {
      return { value: await cases[name].call(undefined), trace: host.trace };
    } catch (thrown) {
      return { thrown, trace: host.trace };
    }
  };
  return { names: Object.keys(cases), run };
}
