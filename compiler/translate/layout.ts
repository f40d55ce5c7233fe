/**
 * Prints a flow as JavaScript. Only the places where it can be entered from outside become cases of
 * a switch. Jumps that cross none of them become plain blocks and loops, which V8 compiles better.
 */
import { NO_LINE } from '../marks.js';
import type { Flow, Label, Step } from './flow.js';

/** `start` runs on a call, but not on resuming. `saved` is from `savedLocals`. */
export function layOut(flow: Flow, start: string, saved: ReadonlyMap<Step, string[]>): string {
  const layout = new Layout(flow, saved);
  const code = start + layout.region(0, flow.steps.length);
  if (layout.cases.size === 0) return code;
  const machine = `switch ($pc) { case 0: ${code} }`;
  if (!layout.catches) return `$run: for (;;) ${machine}`;
  return (
    `let $h = 0; $run: for (;;) try { ${machine} } catch ($e) {${NO_LINE}` +
    'if ($h === 0) throw $e; $v = $exceptions.catching($e); $pc = $h; }'
  );
}

class Layout {
  readonly cases = new Set<Label>();
  readonly catches: boolean;
  private readonly steps: readonly Step[];
  private readonly positions: ReadonlyMap<Label, number>;
  /** The jumps that go through the switch. */
  private readonly far = new Set<Step>();
  private readonly blockEnds = new Set<Label>();
  /** The index of the jump that closes each native loop. */
  private readonly loopEnds = new Map<Label, number>();
  /** What `$h` is known to hold. */
  private handler: Label | undefined;

  constructor(
    flow: Flow,
    private readonly saved: ReadonlyMap<Step, string[]>,
  ) {
    this.steps = flow.steps;
    this.positions = flow.positions();
    this.catches = this.steps.some((step) => step.handler !== 0);
    for (const step of this.steps) {
      if (step.kind === 'pause') this.cases.add(step.label);
      if (step.kind === 'jump' && step.isGoto) this.sendThroughSwitch(step);
      if (step.handler) this.cases.add(step.handler);
    }
    while (this.findFarJumps());
    for (const [index, step] of this.steps.entries()) {
      if (step.kind !== 'jump' || this.far.has(step)) continue;
      if (this.positions.get(step.label)! > index) this.blockEnds.add(step.label);
      else this.loopEnds.set(step.label, index);
    }
  }

  region(from: number, to: number): string {
    let finished = '';
    let open = '';
    for (let index = from; index < to; index++) {
      const step = this.steps[index];
      if (step.kind !== 'label') {
        open += this.enterHandler(step.handler) + step.line + this.print(step, index);
        continue;
      }
      const { label } = step;
      this.handler = undefined;
      if (this.blockEnds.has(label)) open = `$b${label}: {${open}}`;
      if (this.cases.has(label)) [finished, open] = [`${finished}${open} case ${label}: `, ''];
      const end = this.loopEnds.get(label);
      if (end === undefined) continue;
      open += `$l${label}: for (;;) {${this.region(index + 1, end + 1)}}`;
      index = end;
    }
    return finished + open;
  }

  /** Returns whether it made a new case, which other jumps may cross in turn. */
  private findFarJumps(): boolean {
    const known = this.cases.size;
    const entries = [...this.cases].map((label) => this.positions.get(label)!);
    for (const [index, step] of this.steps.entries()) {
      if (step.kind !== 'jump' || this.far.has(step)) continue;
      const target = this.positions.get(step.label)!;
      const [low, high] = index < target ? [index, target] : [target, index];
      if (!entries.some((entry) => low < entry && entry < high)) continue;
      this.sendThroughSwitch(step);
    }
    return this.cases.size > known;
  }

  private sendThroughSwitch(jump: Extract<Step, { kind: 'jump' }>): void {
    this.far.add(jump);
    this.cases.add(jump.label);
  }

  private enterHandler(handler: Label): string {
    if (!this.catches || handler === this.handler) return '';
    this.handler = handler;
    return `$h = ${handler};`;
  }

  private print(step: Exclude<Step, { kind: 'label' }>, index: number): string {
    if (step.kind === 'pause') {
      const frame = [step.site, 0, ...this.saved.get(step)!];
      return `if (${step.code}) { ${step.before} return $save([${frame}]); }`;
    }
    if (step.kind !== 'jump') return `${step.code};`;
    const { label } = step;
    let jump = this.positions.get(label)! > index ? `break $b${label};` : `continue $l${label};`;
    if (this.far.has(step)) jump = `{ $pc = ${label}; continue $run; }`;
    return step.code ? `if (${step.code}) ${jump}` : jump;
  }
}
