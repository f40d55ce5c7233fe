/**
 * Finds the loops that a thread is meant never to leave, as `while (1)` with no `break` is. C has no
 * `progress()`, and without this each of them would be a livelock.
 */
import { calleeOf, type Block, type Instruction, type Routine } from '../ir.js';

const ENDINGS = ['pthread_exit', 'thrd_exit'];
const EXITS = ['exit', '_exit', '_Exit'];

/** A way out that is a failure does not count. */
function leaves(instruction: Instruction): boolean {
  const callee = calleeOf(instruction) ?? '';
  const status = instruction.operands.at(1);
  const fails = status?.kind === 'integer' && status.value !== 0n;
  return instruction.op === 'ret' || ENDINGS.includes(callee) || (EXITS.includes(callee) && !fails);
}

/** The labels of their first blocks. A loop inside one of them is not one itself. */
export function endlessLoopsOf({ blocks }: Routine): Set<string> {
  const byLabel = new Map(blocks.map((block) => [block.label, block]));
  const successorsOf = ({ instructions }: Block): Block[] =>
    (instructions.at(-1)?.labels ?? []).flatMap((label) => byLabel.get(label) ?? []);
  const positions = new Map(blocks.map((block, position) => [block, position]));
  const heads = new Set(
    blocks.flatMap((block) =>
      successorsOf(block).filter((next) => positions.get(next)! <= positions.get(block)!),
    ),
  );
  const reachOf = (head: Block): Set<Block> => {
    const reached = new Set([head]);
    for (const block of reached) for (const next of successorsOf(block)) reached.add(next);
    return reached;
  };
  const isEndless = (head: Block): boolean => {
    const reached = [...reachOf(head)];
    if (reached.some(({ instructions }) => instructions.some(leaves))) return false;
    const isInside = (other: Block): boolean =>
      positions.get(other)! >= positions.get(head)! && reachOf(other).has(head);
    return reached.filter((block) => heads.has(block)).every(isInside);
  };
  return new Set([...heads].filter(isEndless).map(({ label }) => label));
}
