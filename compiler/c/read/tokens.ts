import { refuseMalformed } from '../refusal.js';

const TOKEN = /;.*|[c%@!$]?"[^"]*"|[%@!#$]?[-+\w.$\\]+|\S/g;
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);

export function tokenise(text: string): string[] {
  return (text.match(TOKEN) ?? []).filter((token) => !token.startsWith(';'));
}

/** The bytes of a quoted token, in which `\0A` stands for one. */
export function bytesIn(token: string): Buffer {
  const raw = Buffer.from(token.slice(token.indexOf('"') + 1, -1)).toString('latin1');
  const unescaped = raw.replace(/\\(\\|[0-9a-f]{2})/gi, (_, code: string) =>
    code === '\\' ? code : String.fromCharCode(parseInt(code, 16)),
  );
  return Buffer.from(unescaped, 'latin1');
}

/** A name without its sign and its quotes. */
export function nameIn(token: string): string {
  return token.endsWith('"') ? bytesIn(token).toString() : token.replace(/^[%@]/, '');
}

/** A place in the tokens of one definition or instruction. */
export class Tokens {
  private position = 0;

  constructor(private readonly all: readonly string[]) {}

  /** Past the end, every token is empty. */
  peek(ahead = 0): string {
    return this.all[this.position + ahead] ?? '';
  }

  next(): string {
    if (this.position >= this.all.length) refuseMalformed('the line ends too soon');
    return this.all[this.position++];
  }

  accept(token: string): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) this.refuse(`\`${token}\``);
  }

  refuse(wanted: string): never {
    const found = this.peek() === '' ? 'the end of the line' : `\`${this.peek().slice(0, 40)}\``;
    return refuseMalformed(`expected ${wanted}, and found ${found}`);
  }

  /** The name in the next token, which must start with `sign`. */
  name(sign: '%' | '@'): string {
    if (!this.peek().startsWith(sign) || this.peek() === sign) this.refuse(`a name with ${sign}`);
    return nameIn(this.next());
  }

  count(): number {
    if (!/^\d{1,10}$/.test(this.peek())) this.refuse('a number');
    return Number(this.next());
  }

  /** Items with commas between them, up to and including `closer`. */
  list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept(closer)) {
      if (items.length > 0) this.expect(',');
      items.push(item());
    }
    return items;
  }

  /** The next token, and all up to its partner if it is a bracket. */
  skip(): void {
    const closer = CLOSERS.get(this.next());
    while (closer && !this.accept(closer)) this.skip();
  }
}
