import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { Panel } from '../panels/panel.js';
import { Points } from './points.js';
import { useSession, type Remote } from './session.js';
import { Source } from './source.js';
import { Steps } from './steps.js';
import { Locks, Threads } from './threads.js';
import { Toolbar } from './toolbar.js';
import { Locals, Memory, Watches } from './values.js';

interface Props {
  remote: Remote;
  onStep?: (step: number) => void;
  /** For a page with no console of its own. */
  withOutput?: boolean;
}

export function Debugger({ remote, onStep, withOutput }: Props): VNode {
  const { session, problem } = useSession(remote);
  const step = session?.scene.at.step;
  useEffect(() => void (step !== undefined && step >= 0 && onStep?.(step)), [step]);
  if (!session) return <p class="muted">{problem ?? 'Opening the recording…'}</p>;

  const { warnings, output } = session.scene;
  return (
    <div class="debugger">
      {warnings.map((warning) => (
        <p class="banner">⚠ {warning}</p>
      ))}
      <Toolbar session={session} problem={problem} />
      <div class="where">
        <Steps session={session} />
        <Source session={session} />
      </div>
      <div class="what">
        <div class="column">
          <Threads session={session} />
          <Locks session={session} />
        </div>
        <div class="column">
          <Locals session={session} />
          <Watches session={session} />
          <Points session={session} />
        </div>
        <Memory session={session} />
      </div>
      {withOutput && output !== '' && (
        <Panel title="Console">
          <pre>{output}</pre>
        </Panel>
      )}
    </div>
  );
}
