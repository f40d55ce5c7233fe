/** A function's body as a list of steps and jumps. */

/** Labels count from 1: label 0 is the start, and handler 0 is none. */
export type Label = number;

type Action =
  | { readonly kind: 'label'; readonly label: Label }
  /** `defines` are the locals that `code` always overwrites. */
  | { readonly kind: 'run'; readonly code: string; readonly defines: readonly string[] }
  /** `code` is the condition, if there is one. */
  | { readonly kind: 'jump'; readonly code: string; readonly label: Label; readonly isGoto?: true }
  | { readonly kind: 'exit'; readonly code: string }
  /** If `code` holds, runs `before` and saves a frame, which resumes at `label`. */
  | {
      readonly kind: 'pause';
      readonly code: string;
      readonly before: string;
      readonly label: Label;
      readonly site: string;
    };

export type Step = Action & { readonly line: string; readonly handler: Label };

export class Flow {
  readonly steps: Step[] = [];
  /** The line mark of the steps that follow. */
  line = '';
  /** Where the steps that follow go if they throw. The exception arrives in `$v`. */
  handler: Label = 0;
  private labels = 0;
  private temporariesInUse = 0;
  private temporaryCount = 0;

  newLabel(): Label {
    return ++this.labels;
  }

  /** Puts `label`, or a new one, here. */
  place(label = this.newLabel()): Label {
    this.add({ kind: 'label', label });
    return label;
  }

  run(code: string, defines: readonly string[] = []): void {
    this.add({ kind: 'run', code, defines });
  }

  assign(local: string, code: string): string {
    if (code !== local) this.run(`${local} = ${code}`, [local]);
    return local;
  }

  /** Evaluates `code` now, into a temporary. */
  keep(code: string): string {
    const temporary = `$t${this.temporariesInUse++}`;
    this.temporaryCount = Math.max(this.temporaryCount, this.temporariesInUse);
    return this.assign(temporary, code);
  }

  jump(label: Label, condition = ''): void {
    this.add({ kind: 'jump', code: condition, label });
  }

  /** A jump that need not nest with the others, as those of loops and branches do. */
  goto(label: Label, condition = ''): void {
    this.add({ kind: 'jump', code: condition, label, isGoto: true });
  }

  exit(code: string): void {
    this.add({ kind: 'exit', code });
  }

  pause(condition: string, before: string, label: Label, site: string): void {
    this.add({ kind: 'pause', code: condition, before, label, site });
  }

  /** The temporaries that `work` takes are free again after it. */
  scoped(work: () => void): void {
    const inUse = this.temporariesInUse;
    work();
    this.temporariesInUse = inUse;
  }

  temporaries(): string[] {
    return Array.from({ length: this.temporaryCount }, (_, n) => `$t${n}`);
  }

  /** The index of each label among the steps. */
  positions(): Map<Label, number> {
    return new Map(
      this.steps.flatMap((step, n) => (step.kind === 'label' ? [[step.label, n]] : [])),
    );
  }

  private add(action: Action): void {
    this.steps.push({ ...action, line: this.line, handler: this.handler });
  }
}
