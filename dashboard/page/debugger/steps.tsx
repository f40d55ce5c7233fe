import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Row } from '../../debugging.js';
import { place, stepNumber } from '../format.js';
import { Panel } from '../panels/panel.js';
import { revealIn } from './reveal.js';
import type { Session } from './session.js';
import { ThreadName } from './threads.js';

/** Threads are indented by so many different amounts, so that a change of thread stands out. */
const LANES = 4;

function StepRow({ session, row }: { session: Session; row: Row }): VNode {
  const { scene } = session;
  const { step, thread, cpu, text, note, alarming, source } = row;
  const lane =
    Math.max(
      0,
      scene.threads.findIndex(({ id }) => id === thread),
    ) % LANES;
  const isCurrent = step === scene.at.step;
  return (
    <li
      aria-current={isCurrent}
      class={alarming ? 'alarming' : undefined}
      onClick={() => session.jump(step)}
    >
      <span class="number muted">{stepNumber(step)}</span>
      <span class="deed" style={{ '--lane': lane }}>
        <ThreadName scene={scene} thread={thread} title={`on CPU ${cpu}`} /> {alarming && '⚠ '}
        <code>{text}</code> {note && <i>{note}</i>}{' '}
        {source !== undefined && (
          <button
            class="link"
            aria-label="Go to the store that wrote this"
            title="Go to the store that wrote this"
            onClick={(event) => {
              event.stopPropagation();
              session.jump(source);
            }}
          >
            stored at {stepNumber(source)}
          </button>
        )}
      </span>
      <span class="line muted" title={place(row)}>
        {row.file !== undefined && `${row.file.split('/').at(-1)}:${row.line}`}
      </span>
    </li>
  );
}

export function Steps({ session }: { session: Session }): VNode {
  const list = useRef<HTMLOListElement>(null);
  useLayoutEffect(() => revealIn(list.current), [session.scene]);
  return (
    <Panel title="Steps">
      <ol class="steps" ref={list}>
        {session.scene.rows.map((row) => (
          <StepRow key={row.step} session={session} row={row} />
        ))}
      </ol>
    </Panel>
  );
}
