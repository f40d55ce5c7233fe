import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import type { Sample, View } from '../../views.js';
import { ask } from '../client.js';
import { compact, duration } from '../format.js';
import { usePolled, useWidth } from '../hooks.js';
import { colour, type Theme } from '../theme.js';
import { Panel } from './panel.js';

const POLL_MS = 1000;
const HEIGHT = 140;
/** So that colour is not all that tells two lines apart. */
const DASHES = [[], [6, 3], [2, 2], [8, 3, 2, 3]];
const BORDERS = ['solid', 'dashed', 'dotted', 'dashed'];

interface ChartKind {
  readonly title: string;
  readonly show: (value: number) => string;
  readonly series: Record<string, (now: Sample, before: Sample) => number | null>;
}

const perSecond = (key: keyof Sample) => (now: Sample, before: Sample) =>
  ((now[key] - before[key]) * 1000) / (now.atMs - before.atMs);

const CHARTS: ChartKind[] = [
  {
    title: 'Bus transactions a second',
    show: compact,
    series: {
      reads: perSecond('reads'),
      'for ownership': perSecond('readsForOwnership'),
      invalidations: perSecond('invalidations'),
      'write-backs': perSecond('writeBacks'),
    },
  },
  { title: 'IPIs a second', show: compact, series: { sent: perSecond('ipis') } },
  {
    title: 'Miss latency',
    show: (ms) => duration(ms, ms / 10),
    series: {
      mean: (now, { stalls, stalledMs }) =>
        now.stalls > stalls ? (now.stalledMs - stalledMs) / (now.stalls - stalls) : null,
    },
  },
];

function optionsOf({ show, series }: ChartKind, width: number): uPlot.Options {
  const lines = { stroke: colour('rule'), width: 1 };
  const axis = { stroke: colour('muted'), grid: lines, ticks: lines, font: '11px system-ui' };
  return {
    width,
    height: HEIGHT,
    scales: { x: { time: false }, y: { range: (_, __, most) => [0, most * 1.1 || 1] } },
    cursor: { y: false, drag: { x: false, y: false } },
    legend: { live: false, markers: { dash: (_, at) => BORDERS[at - 1] } },
    axes: [
      {
        ...axis,
        size: 28,
        space: 70,
        values: (_, times, __, ___, stepMs) => times.map((ms) => duration(ms, stepMs)),
      },
      { ...axis, size: 56, space: 24, values: (_, values) => values.map(show) },
    ],
    series: [
      {},
      ...Object.keys(series).map((label, at) => ({
        label,
        stroke: colour(`series-${at}`),
        dash: DASHES[at],
        width: 1.5,
        spanGaps: true,
        points: { show: false },
      })),
    ],
  };
}

function Chart(props: { kind: ChartKind; samples: Sample[]; theme: Theme }): VNode {
  const { kind, samples, theme } = props;
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const width = useWidth(holder);

  useEffect(() => {
    const made = (plot.current = new uPlot(optionsOf(kind, width), undefined, holder.current!));
    return () => made.destroy();
  }, [theme, width]);
  useEffect(() => {
    const later = samples.slice(1);
    const series = Object.values(kind.series).map((between) =>
      later.map((sample, at) => between(sample, samples[at])),
    );
    plot.current!.setData([later.map(({ atMs }) => atMs), ...series]);
  }, [theme, width, samples]);

  return (
    <Panel title={kind.title}>
      <div class="chart" ref={holder} />
    </Panel>
  );
}

const NONE: Sample[] = [];

export function Charts({ view, theme }: { view: View; theme: Theme }): VNode {
  const settled = view.phase === 'ended' || view.phase === 'recording';
  const { answer } = usePolled(() => ask<Sample[]>('samples'), 0, settled ? Infinity : POLL_MS);
  return (
    <div class="row thirds">
      {CHARTS.map((kind) => (
        <Chart kind={kind} samples={answer ?? NONE} theme={theme} />
      ))}
    </div>
  );
}
