import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { TimelineView, View } from '../../views.js';
import { ask } from '../client.js';
import { duration, whole } from '../format.js';
import { usePolled, useWidth } from '../hooks.js';
import { Panel } from '../panels/panel.js';
import type { Theme } from '../theme.js';
import { describeSpan, Frame, Painter } from './draw.js';

const LIVE_LENGTH_MS = 1000;
const SHORTEST_MS = 0.0001;
const NEAR_PIXELS = 4;

/** With no `toMs` it follows the present; with no `lengthMs` it has the usual length. */
interface Zoom {
  lengthMs?: number;
  toMs?: number;
}

interface Props {
  view: View;
  theme: Theme;
  /** For a recording. */
  seek?: (atMs: number) => void;
}

function describeAt(timeline: TimelineView, frame: Frame, x: number, y: number): string {
  const [atMs, lane] = [frame.timeAt(x), frame.laneAt(y)];
  const mark = timeline.marks.find(
    ({ cpu, to, atMs }) =>
      Math.abs(frame.xOf(atMs) - x) < NEAR_PIXELS && (cpu === lane || to === lane),
  );
  if (mark?.kind === 'fault') return `CPU ${lane}: ${mark.text}`;
  if (mark) return `${mark.text}: CPU ${mark.cpu} → CPU ${mark.to}`;
  const span = timeline.lanes[lane]?.find(({ fromMs, toMs }) => fromMs <= atMs && atMs < toMs);
  return span ? `CPU ${lane}: ${describeSpan(span)}, ${duration(span.toMs - span.fromMs)}` : '';
}

export function TimelinePanel({ view, theme, seek }: Props): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const drag = useRef<{ x: number; toMs: number; moved: boolean } | null>(null);
  const knownEndMs = useRef(0);
  const width = useWidth(canvas);
  const [zoom, setZoom] = useState<Zoom>({});
  const [pointed, setPointed] = useState('');

  const ongoing = view.phase === 'running' || view.phase === 'paused';
  const endMs = Math.max(view.atMs, knownEndMs.current, SHORTEST_MS);
  const lengthMs = Math.min(endMs, zoom.lengthMs ?? (ongoing ? LIVE_LENGTH_MS : Infinity));
  // When a recording is zoomed, the present is its current step.
  const presentMs = view.stepping ? view.atMs + lengthMs / 2 : endMs;
  const toMs = Math.max(lengthMs, Math.min(endMs, zoom.toMs ?? presentMs));
  const fromMs = toMs - lengthMs;
  const frame = new Frame(fromMs, toMs, width, view.cpus.length);

  const fetchNow = async (): Promise<{ timeline: TimelineView; fromMs: number; toMs: number }> => {
    const timeline = await ask<TimelineView>('timeline', { fromMs, toMs });
    knownEndMs.current = timeline.endMs;
    return { timeline, fromMs, toMs };
  };
  const { answer } = usePolled(fetchNow, `${fromMs} ${toMs}`, Infinity);
  const timeline = answer?.timeline;
  // While it follows a running machine, the picture waits for its data, so that it never has a gap.
  const shown = zoom.toMs === undefined && answer ? answer : frame;
  const drawn = new Frame(shown.fromMs, shown.toMs, width, frame.lanes);

  useEffect(() => {
    if (!timeline || width === 0) return;
    const element = canvas.current!;
    [element.width, element.height] = [width * devicePixelRatio, frame.height * devicePixelRatio];
    const pen = element.getContext('2d')!;
    pen.scale(devicePixelRatio, devicePixelRatio);
    new Painter(pen, drawn).paint(timeline, view.stepping && view.atMs);
  }, [timeline, drawn.fromMs, drawn.toMs, width, theme, view.stepping && view.atMs]);

  const scale = (factor: number, aroundMs?: number): void => {
    const newLengthMs = Math.max(SHORTEST_MS, Math.min(endMs, lengthMs * factor));
    const fixedMs = aroundMs ?? (zoom.toMs && toMs - lengthMs / 2);
    const newToMs = fixedMs && fixedMs + ((toMs - fixedMs) * newLengthMs) / lengthMs;
    setZoom({ lengthMs: newLengthMs, toMs: newToMs });
  };
  const panTo = (newToMs: number): void => setZoom({ lengthMs, toMs: newToMs });
  const keys: Record<string, () => void> = {
    '+': () => scale(1 / 2),
    '=': () => scale(1 / 2),
    '-': () => scale(2),
    ArrowLeft: () => panTo(toMs - lengthMs / 4),
    ArrowRight: () => panTo(toMs + lengthMs / 4),
    End: () => setZoom({}),
  };

  const onPointerMove = ({ offsetX, offsetY }: PointerEvent): void => {
    const { current } = drag;
    if (timeline) setPointed(describeAt(timeline, drawn, offsetX, offsetY));
    if (!current) return;
    current.moved ||= Math.abs(offsetX - current.x) > NEAR_PIXELS;
    if (current.moved) panTo(current.toMs - (offsetX - current.x) * frame.msPerPixel);
  };

  const forgotten = timeline !== undefined && timeline.startMs > drawn.fromMs;
  const aside = (
    <span class="controls">
      <span class="muted">{duration(lengthMs)} shown</span>
      <button onClick={keys['+']}>Zoom in</button>
      <button onClick={keys['-']}>Zoom out</button>
      <button onClick={keys.End}>{ongoing ? 'Follow' : 'Whole run'}</button>
    </span>
  );
  return (
    <Panel title="Timeline" aside={aside}>
      <canvas
        ref={canvas}
        class="timeline"
        style={{ height: `${frame.height}px` }}
        tabIndex={0}
        role="img"
        aria-label="What each CPU ran. Plus and minus zoom, and the arrow keys pan."
        onKeyDown={(event) => {
          if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey) return;
          event.preventDefault();
          keys[event.key]();
        }}
        onWheel={(event) => {
          if (!event.ctrlKey && !event.metaKey) return;
          event.preventDefault();
          scale(event.deltaY > 0 ? 1.25 : 0.8, drawn.timeAt(event.offsetX));
        }}
        onPointerDown={({ currentTarget, pointerId, offsetX }) => {
          currentTarget.setPointerCapture(pointerId);
          drag.current = { x: offsetX, toMs: drawn.toMs, moved: false };
        }}
        onPointerMove={onPointerMove}
        onPointerUp={({ offsetX }) => {
          if (drag.current?.moved === false) seek?.(drawn.timeAt(offsetX));
          drag.current = null;
        }}
        onPointerLeave={() => setPointed('')}
      />
      <p class="legend muted">
        <span>█ thread</span>
        <span>▨ lock wait</span>
        <span>▬ waiting on a word</span>
        <span>↓ IPI</span>
        <span>◆ migration</span>
        <span>▲ fault</span>
        <b>
          {pointed ||
            (forgotten && `Lanes start at ${duration(timeline.startMs)}.`) ||
            (timeline?.hidden && `Zoom in for ${whole(timeline.hidden)} more arrows.`) ||
            'Drag to pan; Ctrl and the wheel zoom.'}
        </b>
      </p>
    </Panel>
  );
}
