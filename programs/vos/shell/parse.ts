/** Turns one line into the jobs that it asks for. Words keep their quotes until they are expanded. */
import { UsageError } from './io.js';

export interface Redirection {
  readonly fd: number;
  readonly operator: '<' | '>' | '>>' | '>&' | '<&';
  readonly target: string;
}

export interface Command {
  readonly words: string[];
  readonly redirections: Redirection[];
}

/** Pipelines, of which each after the first runs only if the one before succeeded, or failed. */
export interface Job {
  readonly steps: { readonly after: string; readonly pipeline: Command[] }[];
  readonly background: boolean;
  readonly text: string;
}

interface Token {
  readonly text: string;
  readonly isWord: boolean;
}

function tokensOf(line: string): Token[] {
  const operator = /&&|\|\||[|&;]|\d?(?:>>|>&|<&|[<>])/.source;
  const word = /(?:[^ \t|&;<>()`'"\\]|\\[^]|'[^']*'|"(?:[^"\\]|\\[^])*")+/.source;
  const pattern = new RegExp(`#[^]*|(${operator})|(${word})|([^ \t])`, 'g');
  return [...line.matchAll(pattern)].flatMap(([text, isOperator, isWord, stray]) => {
    if (stray === '"' || stray === "'") throw new UsageError(`a ${stray} is not closed`);
    if (stray === '\\') throw new UsageError('a command must fit on one line');
    if (stray) throw new UsageError(`this shell has no ${stray}; quote it to use it as text`);
    return isOperator || isWord ? [{ text, isWord: !isOperator }] : [];
  });
}

class Parser {
  private position = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  jobs(): Job[] {
    const jobs: Job[] = [];
    while (this.position < this.tokens.length) {
      const start = this.position;
      const steps: Job['steps'] = [];
      for (let after: string | undefined = ''; after !== undefined; after = this.take('&&', '||')) {
        steps.push({ after, pipeline: this.pipeline() });
      }
      const texts = this.tokens.slice(start, this.position).map(({ text }) => text);
      jobs.push({ steps, background: this.take('&', ';') === '&', text: texts.join(' ') });
    }
    return jobs;
  }

  private pipeline(): Command[] {
    const commands = [this.command()];
    while (this.take('|')) commands.push(this.command());
    return commands;
  }

  private command(): Command {
    const command: Command = { words: [], redirections: [] };
    for (;;) {
      const token = this.tokens.at(this.position);
      if (token?.isWord) command.words.push(this.word('a word'));
      else if (token && /[<>]/.test(token.text)) command.redirections.push(this.redirection());
      else if (command.words.length + command.redirections.length > 0) return command;
      else this.word('a command');
    }
  }

  private redirection(): Redirection {
    const [, digit, operator] = /(\d?)(.*)/.exec(this.tokens[this.position++].text)!;
    const fd = Number(digit || (operator[0] === '<' ? 0 : 1));
    return { fd, operator: operator as Redirection['operator'], target: this.word('a file name') };
  }

  private word(wanted: string): string {
    const token = this.tokens.at(this.position++);
    if (token?.isWord) return token.text;
    throw new UsageError(`${wanted} is missing ${token ? `before ${token.text}` : 'at the end'}`);
  }

  private take(...operators: string[]): string | undefined {
    const text = this.tokens.at(this.position)?.text;
    return operators.includes(text ?? '') ? this.tokens[this.position++].text : undefined;
  }
}

export function parse(line: string): Job[] {
  return new Parser(tokensOf(line)).jobs();
}
