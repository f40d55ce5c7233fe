import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { View } from '../views.js';
import { ask, Refusal, request, server, takeTokenFromLink } from './client.js';
import { Debugger } from './debugger/debugger.js';
import { goToStep } from './debugger/session.js';
import { usePolled, usePrevious } from './hooks.js';
import { Charts } from './panels/charts.js';
import { ConsolePanel } from './panels/console.js';
import { Faults } from './panels/faults.js';
import { Header, StallBanner, VerdictBanner, type Act } from './panels/header.js';
import { Machine } from './panels/machine.js';
import { Locks, Memory } from './panels/memory.js';
import { TokenForm } from './panels/token-form.js';
import { useTheme } from './theme.js';
import { TimelinePanel } from './timeline/panel.js';

const POLL_MS = 500;

/** The step of a recording that the debugger is at. */
type Position = { step?: number };

takeTokenFromLink();

export function App(): VNode {
  const [theme, toggleTheme] = useTheme();
  const [position, setPosition] = useState<Position>({});
  const [problem, setProblem] = useState<string>();
  const refresh = (): void => setPosition((same) => ({ ...same }));
  const { answer: view, error } = usePolled(() => ask<View>('view', position), position, POLL_MS);
  const previous = usePrevious(view, view?.atMs);

  useEffect(() => {
    const followLink = (): void => (takeTokenFromLink(), refresh());
    addEventListener('hashchange', followLink);
    return () => removeEventListener('hashchange', followLink);
  }, []);
  useEffect(() => void (document.title = `${view?.program ?? ''} · smplab`), [view?.program]);

  if (error instanceof Refusal && error.status === 401) return <TokenForm onEntered={refresh} />;
  const lost = error !== undefined && (
    <p class="banner warning" role="alert">
      ⚠ {error instanceof Refusal ? error.message : 'The connection is lost. Trying again…'}
    </p>
  );
  if (!view) return <main>{lost || <p>Connecting…</p>}</main>;

  const perform: Act = (method, path, body) =>
    request(method, path, body)
      .then(
        () => setProblem(undefined),
        (refusal: Error) => setProblem(refusal.message),
      )
      .then(refresh);
  const act = view.mayControl && view.phase !== 'ended' ? perform : undefined;
  const { stepping } = view;
  const isRecording = view.phase === 'recording';
  const seek = (atMs: number): void =>
    void ask<View>('view', { atMs }).then((then) => goToStep(then.stepping!.step), refresh);
  // Rates need a clock that runs. Otherwise the counts since the start are shown.
  const before = view.phase === 'running' && previous?.phase === 'running' ? previous : undefined;
  // Another run on the same address starts every panel afresh.
  const run = `${view.seed} ${view.hubPid}`;

  return (
    <>
      <Header view={view} act={act} theme={theme} toggleTheme={toggleTheme} />
      <main key={run} class={lost ? 'stale' : undefined}>
        {lost}
        {problem !== undefined && (
          <p class="banner warning floating" role="alert">
            ⚠ {problem} <button onClick={() => setProblem(undefined)}>Dismiss</button>
          </p>
        )}
        <VerdictBanner view={view} />
        <StallBanner view={view} />
        {isRecording && <Debugger remote={server} onStep={(step) => setPosition({ step })} />}
        {(stepping || !isRecording) && (
          <>
            <Machine view={view} before={before} act={act} />
            <div class={stepping ? 'row' : 'row wide-narrow'}>
              <Memory view={view} before={before} />
              {!stepping && <Locks view={view} />}
            </div>
            <TimelinePanel view={view} theme={theme} seek={stepping && seek} />
            <Charts view={view} theme={theme} />
            <div class="row wide-narrow">
              <ConsolePanel view={view} theme={theme} typing={act !== undefined} />
              <Faults view={view} act={act} />
            </div>
          </>
        )}
      </main>
    </>
  );
}
