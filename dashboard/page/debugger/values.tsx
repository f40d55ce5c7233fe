import type { VNode } from 'preact';
import type { Entry, Watchpoint } from '../../debugging.js';
import { Panel } from '../panels/panel.js';
import { toggled, type Session } from './session.js';

interface Props {
  session: Session;
  entry: Entry;
  /** Whether it stands at the top of the watch list. */
  isWatch?: boolean;
}

function Actions({ session, entry, isWatch }: Props): VNode {
  const { name, extent, isLocal, expression = name } = entry;
  const isHere = (other: Watchpoint): boolean =>
    other.address === extent?.address && other.bytes === extent.bytes;
  const action = (sign: string, label: string, onClick: () => void, pressed?: boolean): VNode => (
    <button aria-label={label} title={label} aria-pressed={pressed} onClick={onClick}>
      {sign}
    </button>
  );
  const toggleWatch = (): void =>
    session.choose(({ watches }) => ({ watches: toggled(watches, isWatch ? name : expression) }));
  const toggleWatchpoint = (): void =>
    session.choose(({ watchpoints }) => ({
      watchpoints: toggled(watchpoints, { ...extent!, name: expression }, isHere),
    }));
  const isWatched = session.choices.watches.includes(expression);
  return (
    <span class="actions">
      {isLocal
        ? action('↶', `Go to where ${expression} got its value`, () =>
            session.move({ kind: 'assignment', local: expression }),
          )
        : extent &&
          action('↶', `Go to the store that wrote ${expression}`, () =>
            session.move({ kind: 'writer', of: extent }),
          )}
      {extent &&
        action(
          '●',
          `Stop where ${expression} is written`,
          toggleWatchpoint,
          session.choices.watchpoints.some(isHere),
        )}
      {isWatch
        ? action('×', `Stop watching ${name}`, toggleWatch)
        : entry.expression && action('+', `Watch ${expression}`, toggleWatch, isWatched)}
    </span>
  );
}

function Branch(props: Props): VNode {
  const { session, entry } = props;
  const { key, name, text, type, note, changed, opens, children, isError } = entry;
  const toggle = (): void => session.choose(({ open }) => ({ open: toggled(open, key) }));
  return (
    <li aria-label={name}>
      <div class={changed ? 'entry changed' : 'entry'}>
        {opens ? (
          <button
            class="plain twisty"
            aria-label={`Open ${name}`}
            aria-expanded={children !== undefined}
            onClick={toggle}
          >
            {children ? '▾' : '▸'}
          </button>
        ) : (
          <span class="twisty" />
        )}
        <span class="text" onClick={opens ? toggle : undefined}>
          <code class="name">{name}</code>{' '}
          {isError ? (
            <span class="muted">{text}</span>
          ) : changed ? (
            <mark title="Changed by the last move">{text}</mark>
          ) : (
            <code>{text}</code>
          )}{' '}
          {type && <span class="muted">{type}</span>} {note && <i>{note}</i>}
        </span>
        <Actions {...props} />
      </div>
      {children && <Tree session={session} entries={children} />}
    </li>
  );
}

function Tree({ entries, ...rest }: Omit<Props, 'entry'> & { entries: Entry[] }): VNode {
  return (
    <ul class="tree">
      {entries.map((entry) => (
        <Branch entry={entry} {...rest} />
      ))}
    </ul>
  );
}

export function Locals({ session }: { session: Session }): VNode {
  const { locals, threads, thread, call } = session.scene;
  const name = threads.find(({ id }) => id === thread)?.calls.at(call)?.function;
  const aside = (
    <span class="muted">
      {name && (locals.length > 0 ? `of ${name}` : `${name} has none here.`)}
    </span>
  );
  return (
    <Panel title="Locals" aside={aside} class="growing">
      <Tree session={session} entries={locals} />
    </Panel>
  );
}

export function Memory({ session }: { session: Session }): VNode {
  const aside = <span class="muted">↶ who wrote it · ● stop at writes · + watch</span>;
  return (
    <Panel title="Memory" aside={aside} class="growing">
      <Tree session={session} entries={session.scene.memory} />
    </Panel>
  );
}

export function Watches({ session }: { session: Session }): VNode {
  const add = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const text = form.querySelector('input')!.value.trim();
    form.reset();
    if (text !== '')
      session.choose(({ watches }) => ({ watches: [...new Set([...watches, text])] }));
  };
  const form = (
    <form onSubmit={add}>
      <input
        aria-label="Add a watch"
        placeholder="such as queue[i].next"
        spellcheck={false}
        autocapitalize="off"
      />
    </form>
  );
  return (
    <Panel title="Watch" aside={form}>
      <Tree session={session} entries={session.scene.watches} isWatch />
    </Panel>
  );
}
