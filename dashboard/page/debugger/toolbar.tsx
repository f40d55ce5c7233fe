import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Stride } from '../../debugging.js';
import { stepNumber } from '../format.js';
import type { Session } from './session.js';

/** From the shortest stride to the longest. With Shift, a letter goes backwards. */
const STRIDES: { kind: Stride; label: string; key?: string; help: string }[] = [
  { kind: 'step', label: 'Step', help: 'one row of the steps' },
  { kind: 'into', label: 'Into', key: 's', help: "this thread's next step, entering calls" },
  { kind: 'over', label: 'Over', key: 'n', help: "this call's next line" },
  { kind: 'out', label: 'Out', key: 'f', help: 'the caller' },
  { kind: 'continue', label: 'Continue', key: 'c', help: 'the next breakpoint or watchpoint' },
];

function useKeys(session: Session): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const { key, shiftKey, target } = event;
      const isTyping = (target as Element).matches?.(
        'input:not([type=checkbox]), select, textarea',
      );
      if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey || isTyping)
        return;
      const stride = STRIDES.find((each) => each.key === key.toLowerCase());
      if (stride) session.move({ kind: stride.kind, backwards: shiftKey });
      else if (key === 'ArrowLeft' || key === 'ArrowRight')
        session.move({ kind: 'step', backwards: key === 'ArrowLeft' });
      else return;
      event.preventDefault();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

function Strides({ session, backwards }: { session: Session; backwards: boolean }): VNode {
  const buttons = STRIDES.map(({ kind, label, key, help }) => {
    const letter = key && (backwards ? `Shift+${key.toUpperCase()}` : key.toUpperCase());
    const goal = backwards ? help.replace('next', 'previous') : help;
    return (
      <button
        aria-label={backwards ? `${label} back` : label}
        title={`${backwards ? 'Back to' : 'To'} ${goal} (${letter ?? (backwards ? '←' : '→')})`}
        onClick={() => session.move({ kind, backwards })}
      >
        {backwards ? `◂ ${label}` : `${label} ▸`}
      </button>
    );
  });
  return (
    <div class="strides" role="group" aria-label={backwards ? 'Backwards' : 'Forwards'}>
      {backwards ? buttons.reverse() : buttons}
    </div>
  );
}

export function Toolbar({ session, problem }: { session: Session; problem?: string }): VNode {
  const { scene, choices } = session;
  const { at, first, last, firstOverwriteAt, failure } = scene;
  useKeys(session);
  const option = (label: string, name: 'myCodeOnly' | 'oneThread'): VNode => (
    <label>
      <input
        type="checkbox"
        defaultChecked={choices[name]}
        onChange={({ currentTarget: { checked } }) =>
          session.choose((now) => ({
            [name]: checked,
            at: now.at && { step: now.at.step },
            call: 0,
          }))
        }
      />
      {label}
    </label>
  );
  return (
    <section class="panel toolbar" aria-label="Moves">
      <div class="controls">
        <Strides session={session} backwards={true} />
        <Strides session={session} backwards={false} />
        <span class="controls jumps">
          {option('My code only', 'myCodeOnly')}
          {option('This thread only', 'oneThread')}
          {failure && firstOverwriteAt !== undefined && (
            <button onClick={() => session.jump(firstOverwriteAt)}>First lost update</button>
          )}
          <button onClick={() => session.jump(last)}>{failure ? 'Failure' : 'End'}</button>
        </span>
      </div>
      <div class="controls">
        <input
          type="range"
          aria-label="Position"
          min={first}
          max={last}
          value={at.step}
          onInput={(event) => session.jump(event.currentTarget.valueAsNumber, 'sliding')}
        />
        <p role="status">
          Step {stepNumber(at.step)}
          {last < 0
            ? ', counting from the end. Executing the earlier steps…'
            : ` of ${stepNumber(last)}`}
          {first > 0 && <span class="muted"> (kept from {stepNumber(first)})</span>}{' '}
          <b>{problem ?? scene.remark}</b>
        </p>
      </div>
    </section>
  );
}
