/** What the user has chosen, and the scene that goes with it. The page's address holds the step. */
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Move, Question, Scene, SourceText } from '../../debugging.js';

const POLL_MS = 300;
const RETRY_MS = 50;
/** A held key must not queue up moves that go on after it is let go. */
const MAX_WAITING = 8;

/** A `Debuggee`, here or on a server. */
export interface Remote {
  /** `null` until the steps that it needs have been executed. */
  scene(question: Question): Promise<Scene | null>;
  /** A file may be remembered for as long as `version` stays the same. */
  source(file: string, version?: unknown): Promise<SourceText>;
}

type Choices = Omit<Question, 'move'>;
type Change = (choices: Choices) => Partial<Question>;

export interface Session {
  readonly scene: Scene;
  readonly choices: Choices;
  readonly remote: Remote;
  /** `change` sees the choices as they are when its turn comes. */
  choose(change: Partial<Choices> | Change): void;
  move(move: Move): void;
  /** The browser's Back button undoes a jump, unless it is one of many, as on a slider. */
  jump(step: number, kind?: 'sliding'): void;
}

function stepInAddress(): number | undefined {
  const step = Number(new URLSearchParams(location.hash.slice(1)).get('step'));
  return Number.isSafeInteger(step) && step >= 1 ? step - 1 : undefined;
}

/** For the rest of the page. */
export function goToStep(step: number): void {
  location.hash = `step=${step + 1}`;
}

function jumpingTo(step: number | undefined): Change {
  const at = step === undefined ? undefined : { step };
  return (choices) => ({ at, since: choices.at?.step, thread: undefined, call: 0 });
}

interface Shown {
  readonly scene?: Scene;
  readonly choices: Choices;
  readonly problem?: string;
}

/** Asks one question at a time, so that each move starts from where the last one ended. */
class Asker {
  private choices: Choices;
  private readonly waiting: { change: Change; remembered: boolean }[] = [];
  private scene: Scene | undefined;
  private busy = false;
  private timer = 0;

  constructor(
    private readonly remote: Remote,
    private readonly show: (shown: Shown) => void,
  ) {
    const settings = { myCodeOnly: true, oneThread: false, breakpoints: [], watchpoints: [] };
    this.choices = { ...settings, watches: [], open: [] };
  }

  ask(change: Change, remembered = false): void {
    if (this.waiting.length === MAX_WAITING) this.waiting.pop();
    this.waiting.push({ change, remembered });
    if (!this.busy) void this.askAll();
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private async askAll(): Promise<void> {
    this.busy = true;
    this.stop();
    for (let next = this.waiting.shift(); next; next = this.waiting.shift()) {
      let problem: string | undefined;
      try {
        await this.askOne({ ...this.choices, ...next.change(this.choices) }, next.remembered);
      } catch (error) {
        problem = (error as Error).message;
      }
      this.show({ scene: this.scene, choices: this.choices, problem });
    }
    this.busy = false;
    const isWhole = this.scene !== undefined && this.scene.last >= 0;
    if (!isWhole) this.timer = window.setTimeout(() => this.ask(() => ({})), POLL_MS);
  }

  private async askOne({ move, ...choices }: Question, remembered: boolean): Promise<void> {
    const scene = await this.answerTo({ ...choices, move });
    const { at, thread, call, breakpoints } = scene;
    this.scene = scene;
    const since = move && choices.at?.step !== at.step ? choices.at?.step : choices.since;
    this.choices = { ...choices, breakpoints, at, thread, call, since };
    if (at.step < 0 || stepInAddress() === at.step) return;
    history[remembered ? 'pushState' : 'replaceState'](null, '', `#step=${at.step + 1}`);
  }

  private async answerTo(question: Question): Promise<Scene> {
    for (;;) {
      const scene = await this.remote.scene(question);
      if (scene) return scene;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

export function useSession(remote: Remote): { session?: Session; problem?: string } {
  const [shown, setShown] = useState<Shown>();
  const asker = useMemo(() => new Asker(remote, setShown), [remote]);

  useEffect(() => {
    const followAddress = (): void => asker.ask(jumpingTo(stepInAddress()));
    followAddress();
    addEventListener('hashchange', followAddress);
    return () => {
      removeEventListener('hashchange', followAddress);
      asker.stop();
    };
  }, [asker]);

  if (!shown?.scene) return { problem: shown?.problem };
  const session: Session = {
    scene: shown.scene,
    choices: shown.choices,
    remote,
    choose: (change) => asker.ask(typeof change === 'function' ? change : () => change),
    move: (move) => asker.ask(() => ({ move }), !('backwards' in move) || move.kind === 'continue'),
    jump: (step, kind) => asker.ask(jumpingTo(step), kind !== 'sliding'),
  };
  return { session, problem: shown.problem };
}

/** The list without the members that `matches`, or with `member` if there were none. */
export function toggled<Member>(
  list: readonly Member[],
  member: Member,
  matches = (other: Member): boolean => other === member,
): Member[] {
  return list.some(matches) ? list.filter((other) => !matches(other)) : [...list, member];
}
