/** Finds the locals that a paused frame must keep. Without the rest, equal states look equal. */
import type { Flow, Step } from './flow.js';

/** For each pause, the frame's slots: a live local's name, or `void 0`. Dead ones at the end go. */
export function savedLocals(flow: Flow, locals: readonly string[]): Map<Step, string[]> {
  const { steps } = flow;
  const positions = flow.positions();
  const bits = new Map(locals.map((name, index) => [name, 1n << BigInt(index)]));
  const setOf = (names: readonly string[]): bigint =>
    names.reduce((set, name) => set | (bits.get(name) ?? 0n), 0n);
  const reads = steps.map((step) => setOf(namesRead(step)));
  const writes = steps.map((step) => (step.kind === 'run' ? setOf(step.defines) : 0n));

  const live = new Array<bigint>(steps.length + 1).fill(0n);
  const liveAt = (label: number): bigint => (label ? live[positions.get(label)!] : 0n);
  for (let changed = true; changed;) {
    changed = false;
    for (let index = steps.length - 1; index >= 0; index--) {
      const step = steps[index];
      const stops = step.kind === 'exit' || (step.kind === 'jump' && !step.code);
      let after = stops ? 0n : live[index + 1];
      if (step.kind === 'jump' || step.kind === 'pause') after |= liveAt(step.label);
      const before = reads[index] | (after & ~writes[index]) | liveAt(step.handler);
      changed ||= before !== live[index];
      live[index] = before;
    }
  }

  const saved = new Map<Step, string[]>();
  for (const step of steps) {
    if (step.kind !== 'pause') continue;
    const kept = liveAt(step.label) | liveAt(step.handler);
    const slots = locals.map((name) => (kept & bits.get(name)! ? name : 'void 0'));
    while (slots.at(-1) === 'void 0') slots.pop();
    saved.set(step, slots);
  }
  return saved;
}

/** Every local's name is unique and holds a `$`, so the words of the code tell which it reads. */
function namesRead(step: Step): string[] {
  if (step.kind === 'label') return [];
  const words = step.code.match(/[\p{ID_Continue}$\u200c\u200d]+/gu) ?? ([] as string[]);
  for (const name of step.kind === 'run' ? step.defines : []) words.splice(words.indexOf(name), 1);
  return words;
}
