import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileC } from '../../../compiler/c/index.js';
import { DEFAULT_MACHINE } from '../../../machine/configuration.js';
import { link } from '../../../machine/link.js';
import { Random } from '../../../machine/random.js';
import { scratchFolder } from '../../support/scratch.js';

const WORDS = [
  ...['i1', 'i64', 'i0', 'i99999', 'double', 'void', 'ptr', 'label', 'x86_fp80', '%0', '@main'],
  ...['0', '-1', '4294967296', '99999999', '1.5', 'null', 'undef', 'zeroinitializer', 'c"x"'],
  ...['[', ']', '{', '}', '<', '>', '(', ')', ',', '*', '=', '"', '!0', '...', '[99999999 x i8]'],
  ...['load', 'phi', 'add', 'ret', 'atomic', 'getelementptr', 'constructor', '__proto__', '\u0001'],
];

/** One slip in a line of code, or now and then in the debug information. */
function damaged(text, random) {
  const lines = text.split('\n');
  const codeLines = lines.findIndex((line) => line.startsWith('!'));
  const pick = () => random.below(random.below(8) === 0 ? lines.length : codeLines);
  const at = pick();
  const words = lines[at].split(/(?<=[ ,(])|(?=[,)])/);
  const place = random.below(words.length);
  const others = lines[pick()].split(' ');
  const edits = [
    () => words.with(place, `${WORDS[random.below(WORDS.length)]} `).join(''),
    () => words.with(place, `${others[random.below(others.length)]} `).join(''),
    () => words.toSpliced(place, 1).join(''),
    () => words.slice(0, place).join(''),
    () => lines[at].replace(/\d+/g, (digits) => (random.below(3) ? digits : random.below(70))),
    () => lines[pick()],
    () => '',
  ];
  return lines.with(at, edits[random.below(edits.length)]()).join('\n');
}

/** Throws what is neither a program nor a clear error. Returns how many there were of each. */
export async function fuzz(firstSeed, count) {
  const file = join(scratchFolder(), 'damaged.ll');
  const texts = ['faults.ll', 'language.ll'].map((name) =>
    readFileSync(join(import.meta.dirname, 'fixtures', name), 'utf8'),
  );
  const tally = { compiled: 0, refused: 0 };
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    writeFileSync(file, damaged(texts[seed % texts.length], new Random(seed, 'fuzz')));
    try {
      link(await compileC(file), { ...DEFAULT_MACHINE, params: {}, seed, hosted: false });
      tally.compiled++;
    } catch (error) {
      const isClear =
        error.name === 'InputError' && error.place && !/syntax error/.test(error.message);
      if (!isClear) throw new Error(`seed ${seed} gives no clear error`, { cause: error });
      tally.refused++;
    }
  }
  return tally;
}
