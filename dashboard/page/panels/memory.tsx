import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { LinePanel, View } from '../../views.js';
import { cpuList, whole } from '../format.js';
import { useSteadyHeight } from '../hooks.js';
import { tally } from './machine.js';
import { Panel } from './panel.js';

const STATES: Record<string, string> = {
  M: 'modified',
  E: 'exclusive',
  S: 'shared',
  I: 'invalid',
  s: 'stale',
};

function showValue(value: number): string {
  return value < 1 << 24 ? String(value) : `0x${value.toString(16)}`;
}

function valuesOf({ name, words }: LinePanel): string {
  const shortened = (word: string): string =>
    word.startsWith(name) ? word.slice(name.length).replace(/^\./, '') : word;
  return words
    .map((word) =>
      [shortened(word.name), word.text ?? showValue(word.value)].filter(Boolean).join('='),
    )
    .join(' ');
}

function Caches({ states }: LinePanel): VNode {
  return (
    <span class="caches">
      {[...states].map((letter, cpu) => (
        <abbr class={STATES[letter]} title={`CPU ${cpu}: ${STATES[letter]}`}>
          {letter}
        </abbr>
      ))}
    </span>
  );
}

function threadList(threads: readonly string[], cpus: readonly number[]): string {
  const isCpu = (thread: string, index: number): boolean => thread === `CPU ${cpus[index]}`;
  if (threads.every(isCpu)) return cpuList(cpus);
  return threads
    .map((thread, index) => (isCpu(thread, index) ? thread : `${thread} on CPU ${cpus[index]}`))
    .join(', ');
}

export function Memory({ view, before }: { view: View; before: View | undefined }): VNode {
  const { lines, cpus } = view;
  const holder = useRef<HTMLDivElement>(null);
  useSteadyHeight(holder);
  const most = Math.max(1, ...lines.map(({ transactions }) => transactions));
  const cached = lines.some(({ states }) => states !== '');
  const rateOf = ({ address }: LinePanel): string => {
    const find = (of: View): LinePanel | undefined =>
      of.lines.find((line) => line.address === address);
    return before && find(before) ? tally(view, before, (of) => find(of)!.transactions) : '';
  };
  const legend = <span class="muted">Modified · Exclusive · Shared · Invalid</span>;
  return (
    <Panel title="Hottest lines" aside={cached && legend}>
      <div ref={holder}>
        <table class="lines" style={{ '--cpus': Math.min(cpus.length, 16) }}>
          <thead>
            <tr>
              <th class="name">Line</th>
              <th>Value</th>
              <th class="heat">Transactions</th>
              {cached && <th class="states">Caches 0–{cpus.length - 1}</th>}
            </tr>
          </thead>
          <tbody>
            {lines.map((line) => (
              <tr key={line.address} aria-current={line.touched}>
                <td title={`${line.name} at 0x${line.address.toString(16)}`}>
                  <code>{line.name}</code>
                </td>
                <td title={valuesOf(line)}>
                  <code>{valuesOf(line)}</code>
                </td>
                <td class="heat" style={{ '--share': `${(100 * line.transactions) / most}%` }}>
                  {whole(line.transactions)} <span class="muted">{rateOf(line)}</span>
                </td>
                {cached && (
                  <td class="states">
                    <Caches {...line} />
                  </td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Panel>
  );
}

function LockRows(lock: View['locks'][number]): VNode {
  const { name, holders, waiters, obstacle } = lock;
  const holder = holders.length > 0 ? threadList(lock.holderThreads, holders) : 'free';
  return (
    <>
      <tr>
        <td title={name}>
          <code>{name}</code>
        </td>
        <td class="wrapping">{holder}</td>
        <td class="wrapping">{threadList(lock.waiterThreads, waiters)}</td>
      </tr>
      {obstacle && (
        <tr>
          <td class="wrapping" colSpan={3}>
            <b>
              ⚠ {holders.length > 0 ? `Held by ${holder}` : 'Free'}, {obstacle}
            </b>
          </td>
        </tr>
      )}
    </>
  );
}

export function Locks({ view: { locks } }: { view: View }): VNode {
  return (
    <Panel title="Locks">
      <div class="scrolling">
        <table>
          <thead>
            <tr>
              <th>Lock</th>
              <th>Holder</th>
              <th>Waiters</th>
            </tr>
          </thead>
          <tbody>
            {locks.map((lock) => (
              <LockRows {...lock} />
            ))}
          </tbody>
        </table>
        {locks.length === 0 && <p class="muted">No lock is held or wanted.</p>}
      </div>
    </Panel>
  );
}
