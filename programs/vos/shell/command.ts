/** What the shell's commands have in common. */
import { reporting, STDIN, UsageError, withFile } from './io.js';
import type { Shell } from './shell.js';

export interface Invocation {
  readonly name: string;
  /** The letters of the flags that were given. */
  readonly flags: string;
  readonly operands: string[];
  readonly shell: Shell;
}

export interface Tool {
  /** What follows its name, for `help`. */
  readonly usage: string;
  /** The letters that it takes as flags. Without this, every argument is an operand. */
  readonly flags?: string;
  /** The fewest operands that it takes, and the most. */
  readonly operands?: readonly [number, number?];
  /** It changes the shell, so it runs there and not in a child. */
  readonly inShell?: boolean;
  run(invocation: Invocation): Promise<number | void>;
}

export function runTool(tool: Tool, [name, ...args]: string[], shell: Shell): Promise<number> {
  return reporting(name, () => {
    let flags = '';
    while (tool.flags !== undefined && /^-./.test(args[0] ?? '')) {
      const arg = args.shift()!;
      if (arg === '--') break;
      flags += arg.slice(1);
    }
    const [fewest, most = Infinity] = tool.operands ?? [0];
    const knowsFlags = [...flags].every((flag) => tool.flags!.includes(flag));
    if (!knowsFlags || args.length < fewest || args.length > most) {
      throw new UsageError(`usage: ${name} ${tool.usage}`.trim());
    }
    return tool.run({ name, flags, operands: args, shell });
  });
}

export function wholeNumber(text: string, what: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new UsageError(`${what} must be a whole number, not '${text}'`);
}

/** Goes on after an operand that fails, and returns the worst status. */
export async function forEachOperand(
  { name, operands }: Pick<Invocation, 'name' | 'operands'>,
  body: (operand: string) => Promise<number | void>,
): Promise<number> {
  let worst = 0;
  for (const operand of operands) {
    worst = Math.max(worst, await reporting(`${name}: ${operand}`, () => body(operand)));
  }
  return worst;
}

/** Each file that is named, or else standard input, whose name is `-`. */
export function forEachInput(
  { name, operands }: Pick<Invocation, 'name' | 'operands'>,
  body: (fd: number, path: string) => Promise<void>,
): Promise<number> {
  return forEachOperand({ name, operands: operands.length > 0 ? operands : ['-'] }, (path) =>
    path === '-' ? body(STDIN, path) : withFile(path, 'r', (fd) => body(fd, path)),
  );
}
