import type { VNode } from 'preact';
import type { View } from '../../views.js';
import { duration, place } from '../format.js';
import type { Theme } from '../theme.js';

/** Calls the control API. It is absent when the machine cannot be controlled. */
export type Act = (method: 'POST' | 'DELETE', path: string, body?: unknown) => Promise<void>;

const STATE_SIGNS = {
  booting: '…',
  running: '▶',
  stalled: '⚠',
  paused: '‖',
  ended: '■',
  recording: '◉',
};
const VERDICT_SIGNS = { pass: '✓', fail: '✗', unknown: '?' };

interface Props {
  view: View;
  act: Act | undefined;
  theme: Theme;
  toggleTheme: () => void;
}

export function Header({ view, act, theme, toggleTheme }: Props): VNode {
  const { program, phase, atMs, cpus, memoryModel, seed, faults } = view;
  const paused = phase === 'paused';
  const state = view.stall && phase === 'running' ? 'stalled' : phase;
  return (
    <header class="top">
      <h1>
        smplab <span>{program}</span>
      </h1>
      <span class={`pill ${state}`} role="status">
        {STATE_SIGNS[state]} {state}
      </span>
      <span class="muted">
        {cpus.length > 0 &&
          `${duration(atMs)} · ${cpus.length} CPU${cpus.length > 1 ? 's' : ''} · `}
        {memoryModel} · seed {seed}
        {!view.mayControl && phase !== 'recording' && ' · read-only'}
      </span>
      <nav class="controls" aria-label="Controls">
        {act && (
          <>
            <button onClick={() => act('POST', paused ? 'resume' : 'pause')}>
              {paused ? 'Resume' : 'Pause'}
            </button>
            <button onClick={() => act('POST', 'step')} title="One instruction on every CPU">
              Step
            </button>
            <button
              onClick={() => act('POST', 'heal')}
              disabled={!faults.some(({ state }) => state === 'active')}
            >
              Heal
            </button>
          </>
        )}
        <button onClick={toggleTheme}>{theme === 'dark' ? 'Light' : 'Dark'} theme</button>
      </nav>
    </header>
  );
}

export function StallBanner({ view: { stall } }: { view: View }): VNode | null {
  if (!stall) return null;
  return (
    <p class="banner warning">
      <strong>⚠ Stalled for {duration(stall.forMs)}:</strong> {stall.reasons.join('. ')}.
    </p>
  );
}

export function VerdictBanner({
  view,
}: {
  view: Pick<View, 'verdict' | 'failure' | 'reason'>;
}): VNode | null {
  const { verdict, failure, reason } = view;
  if (verdict === undefined) return null;
  return (
    <p class={`banner ${verdict}`}>
      <strong>
        {VERDICT_SIGNS[verdict]} {verdict.toUpperCase()}
      </strong>{' '}
      {failure?.message ?? reason} {failure && <code>{place(failure)}</code>}
    </p>
  );
}
