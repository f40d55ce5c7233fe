import type { HotLine } from '../../machine/result.js';
import type { Image } from '../../machine/runtime/contract.js';
import { printable, type Colors } from '../output.js';
import { columns, count, cpuList } from './layout.js';
import { placeOf, sourceLineAt } from './verdict.js';

const MAX_NAMES = 4;

function firstFew(items: readonly string[]): string {
  const more = items.length > MAX_NAMES ? `, and ${items.length - MAX_NAMES} more` : '';
  return printable(items.slice(0, MAX_NAMES).join(', ')) + more;
}

function falseSharingLines({ falseSharing }: HotLine, colors: Colors): string[] {
  if (!falseSharing) return [];
  const users = falseSharing.map(({ name, cpus }) => `${name} (${cpuList(cpus)})`);
  const remedy = 'Give each a line of its own, with ownLine().';
  return [`${colors.yellow('false sharing')} between ${firstFew(users)}. ${remedy}`];
}

export function profileLines(
  profile: HotLine[] | undefined,
  image: Image,
  colors: Colors,
): string[] {
  if (!profile) return [];
  if (profile.length === 0) return ['No line crossed the bus.'];
  return [
    'The hottest lines:',
    ...profile.flatMap((line) => {
      const { names, transactions, bus, sources } = line;
      const traffic = `${count(transactions, 'transaction')}, ${count(bus.invalidations, 'invalidation')}`;
      const causes = sources.map((source) => [
        count(source.requests, 'request'),
        placeOf(source),
        colors.dim(sourceLineAt(image, source)),
      ]);
      const details = [...falseSharingLines(line, colors), ...columns(causes)];
      return [`${colors.bold(firstFew(names))}: ${traffic}`, ...details.map((text) => `  ${text}`)];
    }),
  ];
}
