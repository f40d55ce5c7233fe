import type { VNode } from 'preact';
import type { CpuPanel, View } from '../../views.js';
import { compact, place } from '../format.js';
import { server } from '../client.js';
import { useSource } from '../hooks.js';
import type { Act } from './header.js';
import { Panel } from './panel.js';

const MAX_ROOMY_CPUS = 8;
const SIGNS = {
  starting: '…',
  running: '▶',
  waiting: '◔',
  halted: '‖',
  finished: '✓',
  dead: '✗',
  cut: '✂',
};

interface Props {
  view: View;
  /** An earlier view, to take rates from. */
  before: View | undefined;
  act: Act | undefined;
}

/** A rate if there is an earlier view, and otherwise the count itself. */
export function tally(
  view: View,
  before: View | undefined,
  count: (of: View) => number,
  unit = '',
): string {
  if (!before) return compact(count(view)) + unit;
  const perSecond = ((count(view) - count(before)) * 1000) / (view.atMs - before.atMs);
  return `${compact(Math.max(0, Math.round(perSecond)))}${unit}/s`;
}

function describeState({ state, link, waitingOn }: CpuPanel): [keyof typeof SIGNS, string] {
  if (state === 'dead') return [state, state];
  if (link === 'cut' || link === 'down') return ['cut', 'cut off'];
  if (link === 'paused') return ['halted', 'frozen'];
  if (state === 'not started') return ['starting', state];
  if (waitingOn?.startsWith('[threads].'))
    return [state, waitingOn.includes('lockers') ? 'waits to join a thread' : 'waits to be woken'];
  return [state, waitingOn === undefined ? state : `waits on ${waitingOn}`];
}

function hitRate(cpu: CpuPanel, earlier: CpuPanel | undefined): string {
  const accesses = cpu.accesses - (earlier?.accesses ?? 0);
  const misses = cpu.misses - (earlier?.misses ?? 0);
  return accesses > 0 ? `${Math.max(0, 100 - (100 * misses) / accesses).toFixed(1)}%` : '–';
}

function CpuCard({ view, before, act, cpu }: Props & { cpu: CpuPanel }): VNode {
  const { id, buffer, link = 'up' } = cpu;
  const [kind, state] = describeState(cpu);
  const source = useSource(server, cpu.file)?.lines[cpu.line! - 1]?.trim();
  const count = (read: (of: CpuPanel) => number, unit?: string): string =>
    tally(view, before, ({ cpus }) => (id in cpus ? read(cpus[id]) : 0), unit);
  const inject = (type: string) => () => act!('POST', 'faults', { type, cpus: [id] });
  const acting = view.stepping?.cpu === id;
  const process = [cpu.host, cpu.pid && `pid ${cpu.pid}`].filter(Boolean).join(' ');
  return (
    <li class={`cpu ${kind}`} aria-label={`CPU ${id}`} aria-current={acting}>
      <div class={`link ${link}`} title="Messages to the hub, and from it">
        ↑ {count((of) => of.messages.toHub)} ↓ {count((of) => of.messages.fromHub)}
        {link === 'slow' && ' slow'}
      </div>
      <div class="card">
        <h3>
          CPU {id} <small title={process}>{process}</small>
        </h3>
        <p class="state" title={state}>
          {SIGNS[kind]} {state}
        </p>
        <p title={`${cpu.file}:${cpu.line}  ${source}`}>
          {['halted', 'finished', 'starting'].includes(kind) ? 'idle' : cpu.thread}{' '}
          <span class="muted where">{place(cpu)}</span>
        </p>
        <code class="roomy">{source ?? ' '}</code>
        <p class="numbers">
          <span>{hitRate(cpu, before?.cpus[id])} hits</span>
          <span class="roomy">{count((of) => of.instructions, ' instructions')}</span>
        </p>
        {buffer && (
          <p class="buffer" aria-label="Store buffer">
            <span class="muted">buffer </span>
            {buffer.map(({ name, value }) => (
              <code>{`${name} ← ${value}`}</code>
            ))}
            {buffer.length === 0 && 'empty'}
          </p>
        )}
        {act && (
          <p class="controls">
            <button onClick={inject('partition')} disabled={kind === 'dead' || kind === 'cut'}>
              Partition
            </button>
            <button onClick={inject(kind === 'dead' ? 'restart' : 'kill')}>
              {kind === 'dead' ? 'Restart' : 'Kill'}
            </button>
          </p>
        )}
      </div>
    </li>
  );
}

export function Machine(props: Props): VNode {
  const { view, before } = props;
  return (
    <Panel title="Machine">
      <div class="hub">
        <h3>Hub {view.hubPid && <small>pid {view.hubPid}</small>}</h3>
        <span>{tally(view, before, (of) => of.transactions, ' bus transactions')}</span>
        <span>{tally(view, before, (of) => of.migrations, ' migrations')}</span>
      </div>
      <ul class={view.cpus.length > MAX_ROOMY_CPUS ? 'cpus crowded' : 'cpus'}>
        {view.cpus.map((cpu) => (
          <CpuCard key={cpu.id} cpu={cpu} {...props} />
        ))}
      </ul>
    </Panel>
  );
}
