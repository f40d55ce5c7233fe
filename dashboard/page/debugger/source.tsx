import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Breakpoint } from '../../debugging.js';
import { useSource } from '../hooks.js';
import { Panel } from '../panels/panel.js';
import { revealIn } from './reveal.js';
import { toggled, type Session } from './session.js';
import { ThreadName } from './threads.js';

const COMMENT = /\/\/.*|\/\*.*?(?:\*\/|$)|^\s*\*(?: .*|\/)?$/;
const STRING = /'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|`[^`]*`/;
const KEYWORD =
  /\b(?:async|await|break|case|catch|class|const|continue|default|do|else|export|extends|finally|for|from|function|if|import|let|new|return|struct|switch|throw|try|while)\b/;
const KEYWORD_OF_C =
  /#\s*[a-z]+\b|\b(?:_Atomic|_Thread_local|break|case|const|continue|default|do|else|enum|extern|for|goto|if|inline|return|sizeof|static|struct|switch|typedef|union|volatile|while)\b/;

/** Comments, strings and the keywords that show a line's shape. It knows only one line at a time. */
const [TOKENS, TOKENS_OF_C] = [KEYWORD, KEYWORD_OF_C].map(
  ({ source }) => new RegExp(`(${COMMENT.source}|${STRING.source}|${source})`),
);

function coloured(line: string, file: string): (VNode | string)[] {
  return line.split(/\.m?[jt]s$/.test(file) ? TOKENS : TOKENS_OF_C).map((part, at) => {
    if (at % 2 === 0) return part;
    const kind = /^[\w#]/.test(part) ? 'keyword' : /^['"`]/.test(part) ? 'string' : 'comment';
    return <span class={kind}>{part}</span>;
  });
}

export function toggleBreakpoint(session: Session, { file, line }: Breakpoint): void {
  const isHere = (other: Breakpoint): boolean => other.file === file && other.line === line;
  session.choose(({ breakpoints }) => ({
    breakpoints: toggled(breakpoints, { file, line }, isHere),
  }));
}

export function Source({ session }: { session: Session }): VNode {
  const { scene, remote } = session;
  const call = scene.threads.find(({ id }) => id === scene.thread)?.calls.at(scene.call);
  const [browsed, setBrowsed] = useState<string>();
  const file = browsed ?? call?.file ?? scene.files[0];
  const source = useSource(remote, file, scene.last);
  const list = useRef<HTMLOListElement>(null);
  useEffect(() => setBrowsed(undefined), [scene.at.step, scene.thread, scene.call]);
  useLayoutEffect(() => revealIn(list.current), [source, file, call?.line, scene.at.step]);

  const reached = new Set(source?.reached);
  const lineOf = (text: string, at: number): VNode => {
    const line = at + 1;
    const breakpoint = scene.breakpoints.find((each) => each.file === file && each.line === line);
    const here = scene.threads.filter(({ id, calls }) => {
      const shown = id === scene.thread ? call : calls.at(0);
      return shown?.file === file && shown.line === line;
    });
    return (
      <li aria-current={file === call?.file && line === call.line}>
        <button
          class={`gutter ${reached.has(line) ? 'reached' : ''} ${breakpoint?.problem ? 'unreachable' : ''}`}
          aria-label={`Breakpoint at line ${line}`}
          aria-pressed={breakpoint !== undefined}
          title={breakpoint?.problem}
          tabIndex={reached.has(line) ? 0 : -1}
          onClick={() => toggleBreakpoint(session, { file, line })}
        >
          {line}
        </button>
        <code>
          {coloured(text, file)}
          {here.map(({ id }) => (
            <ThreadName scene={scene} thread={id} />
          ))}
        </code>
      </li>
    );
  };
  const files = (
    <select
      aria-label="File"
      value={file}
      onChange={(event) => setBrowsed(event.currentTarget.value)}
    >
      {[...new Set([...scene.files, file])].map((path) => (
        <option value={path}>{path}</option>
      ))}
    </select>
  );
  return (
    <Panel title="Source" aside={files}>
      <ol class="source" ref={list}>
        {source?.lines.map(lineOf)}
      </ol>
    </Panel>
  );
}
