/**
 * The ways out of statements. A `finally` block is copied to each of them, so no frame needs a
 * record of how it is leaving, and liveness stays exact.
 */
import ts from '../typescript.js';
import { refuse } from '../front/refusal.js';
import type { Style } from './expression-steps.js';
import type { Flow, Label } from './flow.js';

interface Enclosing {
  /** The handler outside this statement. */
  readonly handler: Label;
  readonly cleanup?: () => void;
  /** The name '' is that of a `break` or `continue` without a label. */
  readonly target?: { kind: 'break' | 'continue'; names: readonly string[]; label: Label };
}

export class Exits {
  private enclosing: readonly Enclosing[] = [];

  constructor(
    private readonly flow: Flow,
    private readonly style: Style,
  ) {}

  withTarget(
    kind: 'break' | 'continue',
    names: readonly string[],
    label: Label,
    body: () => void,
  ): void {
    this.within({ target: { kind, names, label } }, body);
  }

  /** In `body`, an exception goes to `handler`, and a jump out runs `cleanup` first. */
  withHandler(handler: Label, cleanup: (() => void) | undefined, body: () => void): void {
    this.within({ cleanup }, () => {
      this.flow.handler = handler;
      body();
    });
  }

  /** Emits `body`, and `recover` for when it throws. */
  withRecovery(body: () => void, cleanup: (() => void) | undefined, recover: () => void): void {
    const { flow } = this;
    const [handler, end] = [flow.newLabel(), flow.newLabel()];
    this.withHandler(handler, cleanup, body);
    flow.jump(end);
    this.placeHandler(handler);
    recover();
    flow.place(end);
  }

  placeHandler(handler: Label): void {
    this.flow.place(handler);
    if (this.style.kind !== 'transparent') this.flow.run(`$depth = ${this.style.resting}`);
  }

  cleanUpAndRethrow(cleanup: () => void): void {
    const held = this.flow.keep('$exceptions.hold()');
    cleanup();
    this.flow.exit(`throw $exceptions.rethrowing(${held})`);
  }

  hasCleanup(): boolean {
    return this.enclosing.some(({ cleanup }) => cleanup);
  }

  jump(node: ts.BreakOrContinueStatement): void {
    const kind = ts.isBreakStatement(node) ? 'break' : 'continue';
    const name = node.label?.text ?? '';
    const depth = this.enclosing.findLastIndex(
      ({ target }) => target?.kind === kind && target.names.includes(name),
    );
    if (depth < 0) refuse(node, `syntax error: this \`${kind}\` has nowhere to go`);
    const { label } = this.enclosing[depth].target!;
    this.leave(depth, () => this.flow.jump(label));
  }

  leaveAll(finish: () => void): void {
    this.leave(0, finish);
  }

  private leave(depth: number, finish: () => void): void {
    const { enclosing, flow } = this;
    const { handler } = flow;
    for (let index = enclosing.length - 1; index >= depth; index--) {
      const { cleanup } = enclosing[index];
      if (!cleanup) continue;
      this.enclosing = enclosing.slice(0, index);
      flow.handler = enclosing[index].handler;
      cleanup();
    }
    finish();
    this.enclosing = enclosing;
    flow.handler = handler;
  }

  private within(entry: Omit<Enclosing, 'handler'>, body: () => void): void {
    const { enclosing, flow } = this;
    const { handler } = flow;
    this.enclosing = [...enclosing, { ...entry, handler }];
    body();
    this.enclosing = enclosing;
    flow.handler = handler;
  }
}
