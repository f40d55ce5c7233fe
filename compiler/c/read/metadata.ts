/** The numbered nodes at the end of LLVM's text, which hold the debug information. */
import { nameIn, tokenise } from './tokens.js';

const DEFINITION = /^(!\d+) = (?:distinct )?!(\w*)[({](.*)[)}]\s*$/;

/** A node that is missing or damaged has no fields. Nothing that a program does depends on one. */
export class Node {
  constructor(
    private readonly all: Metadata,
    /** Such as `DILocation`. A list has none. */
    readonly kind: string,
    private readonly tokens: readonly string[],
  ) {}

  text(field: string): string | undefined {
    const [first] = this.tokensOf(field);
    return first === undefined ? undefined : nameIn(first);
  }

  number(field: string): number | undefined {
    // A number may have its type before it.
    const digits = this.tokensOf(field).at(-1);
    return digits !== undefined && /^\d{1,15}$/.test(digits) ? Number(digits) : undefined;
  }

  node(field: string): Node | undefined {
    return this.all.node(this.text(field));
  }

  /** Of a list. */
  get items(): (Node | undefined)[] {
    return this.tokens.filter((token) => token !== ',').map((token) => this.all.node(token));
  }

  private tokensOf(field: string): readonly string[] {
    const { tokens } = this;
    const start = tokens.findIndex((token, index) => token === field && tokens[index + 1] === ':');
    if (start < 0) return [];
    const end = tokens.indexOf(',', start);
    return tokens.slice(start + 2, end < 0 ? undefined : end);
  }
}

export class Metadata {
  private readonly lines = new Map<string, string>();
  private readonly nodes = new Map<string, Node>();

  add(line: string): void {
    this.lines.set(line.slice(0, line.indexOf(' ')), line);
  }

  node(id: string | undefined): Node | undefined {
    if (id === undefined) return undefined;
    const known = this.nodes.get(id);
    if (known) return known;
    const parts = DEFINITION.exec(this.lines.get(id) ?? '');
    if (!parts) return undefined;
    const node = new Node(this, parts[2], tokenise(parts[3]));
    this.nodes.set(id, node);
    return node;
  }

  /** Every node that has this word in it. */
  mentioning(word: string): Node[] {
    const ids = [...this.lines].filter(([, line]) => line.includes(word)).map(([id]) => id);
    return ids.flatMap((id) => this.node(id) ?? []);
  }
}
