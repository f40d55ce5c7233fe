/** Commands that make text, or filter it. */
import { write } from '../../vos.js';
import { forEachInput, wholeNumber, type Tool } from './command.js';
import { forEachPiece, LineReader, say, STDOUT } from './io.js';

const LINES_AT_ONCE = 100;

async function count(fd: number): Promise<Record<string, number>> {
  const counts = { l: 0, w: 0, c: 0 };
  let inWord = false;
  await forEachPiece(fd, (piece) => {
    counts.c += piece.length;
    for (const byte of piece) {
      const isSpace = byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);
      if (byte === 0x0a) counts.l++;
      if (!isSpace && !inWord) counts.w++;
      inWord = !isSpace;
    }
  });
  return counts;
}

export const TEXT_TOOLS: Record<string, Tool> = {
  cat: {
    usage: '[FILE...]',
    flags: '',
    run: (call) => forEachInput(call, (fd) => forEachPiece(fd, (piece) => write(STDOUT, piece))),
  },

  echo: {
    usage: '[-n] [WORD...]',
    run: ({ operands }) =>
      operands[0] === '-n' ? write(STDOUT, operands.slice(1).join(' ')) : say(operands.join(' ')),
  },

  grep: {
    usage: '[-v] TEXT [FILE...]',
    flags: 'v',
    operands: [1],
    async run({ name, flags, operands: [text, ...operands] }) {
      let found = false;
      const status = await forEachInput({ name, operands }, async (fd, path) => {
        const lines = new LineReader(fd);
        for (let line = await lines.next(); line !== undefined; line = await lines.next()) {
          if (line.includes(text) === flags.includes('v')) continue;
          found = true;
          await say(operands.length > 1 ? `${path}:${line}` : line);
        }
      });
      return status ? 2 : Number(!found);
    },
  },

  head: {
    usage: '[-n LINES] [FILE...]',
    run({ name, operands: args }) {
      if (/^-n?\d/.test(args[0] ?? '')) args.splice(0, 1, '-n', args[0].replace(/^-n?/, ''));
      const wanted = args[0] === '-n' ? wholeNumber(args.splice(0, 2)[1] ?? '', 'LINES') : 10;
      return forEachInput({ name, operands: args }, async (fd) => {
        const lines = new LineReader(fd);
        for (let shown = 0; shown < wanted; shown++) {
          const line = await lines.next();
          if (line === undefined) return;
          await say(line);
        }
      });
    },
  },

  seq: {
    usage: '[FIRST] LAST',
    operands: [1, 2],
    async run({ operands }) {
      const [last, first = 1] = operands.map((text) => wholeNumber(text, 'each end')).reverse();
      for (let from = first; from <= last; from += LINES_AT_ONCE) {
        const length = Math.min(LINES_AT_ONCE, last - from + 1);
        await say(...Array.from({ length }, (_, step) => `${from + step}`));
      }
    },
  },

  wc: {
    usage: '[-lwc] [FILE...]',
    flags: 'lwc',
    async run(call) {
      const columns = [...'lwc'].filter((column) => (call.flags || column).includes(column));
      const totals = columns.map(() => 0);
      const status = await forEachInput(call, async (fd, path) => {
        const counts = await count(fd);
        columns.forEach((column, index) => (totals[index] += counts[column]));
        const numbers = columns.map((column) => counts[column]).join(' ');
        await say(call.operands.length > 0 ? `${numbers} ${path}` : numbers);
      });
      if (call.operands.length > 1) await say(`${totals.join(' ')} total`);
      return status;
    },
  },

  yes: {
    usage: '[WORD...]',
    async run({ operands }) {
      for (;;) await say(operands.join(' ') || 'y');
    },
  },
};
