import { linearizable, type Concurrent } from '../../../guest/index.js';

export interface Race {
  play(cpu: number): Promise<void>;
  /** Uses the object once more, so that a CPU which left it broken is found out. */
  finish(): Promise<void>;
}

/** Calls such as `push 1, pop`. */
type Script = string;

type Methods = Record<string, (...args: number[]) => Promise<unknown>>;

/** CPU n plays script n, if there is one. */
export function race<Model extends object>(
  name: string,
  Model: new () => Model,
  implementation: NoInfer<Concurrent<Model>>,
  scripts: Script[],
  last: Script,
): Race {
  const object = linearizable(name, Model, implementation) as Methods;
  const turns = scripts.map(parse);
  const lastTurn = parse(last);
  const play = async (calls: Call[] = []): Promise<void> => {
    for (let index = 0; index < calls.length; index++) {
      await object[calls[index].method](...calls[index].args);
    }
  };
  return { play: (cpu) => play(turns[cpu]), finish: () => play(lastTurn) };
}

interface Call {
  readonly method: string;
  readonly args: number[];
}

function parse(script: Script): Call[] {
  return script.split(', ').map((call) => {
    const [method, ...args] = call.split(' ');
    return { method, args: args.map(Number) };
  });
}
