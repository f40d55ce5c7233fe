/** Splits a terminal's input into characters and commands, by the grammar of ECMA-48. */
import { array, readBytes, struct, u32, u8 } from '../../../guest/index.js';
import { BELL, CANCEL, DELETE, ESCAPE, SPACE, SUBSTITUTE } from './ascii.js';

export type Command =
  | { readonly kind: 'character' | 'control'; readonly byte: number }
  | { readonly kind: 'escape'; readonly final: string }
  /** A parameter that was left out is 0. */
  | { readonly kind: 'sequence'; readonly final: string; readonly parameters: Uint8Array };

const GROUND = 0;
const AFTER_ESCAPE = 1;
const IN_SEQUENCE = 2;
// Within something well formed that the emulator does not know.
const SKIPPING_ESCAPE = 3;
const SKIPPING_SEQUENCE = 4;
const SKIPPING_STRING = 5;

const PARAMETERS = 16;
/** It is beyond every row and column. */
const LARGEST_PARAMETER = 255;
const STRING_OPENERS = ']PX^_';

export class EscapeParser extends struct({
  state: u32,
  lastParameter: u32,
  parameters: array(u8, PARAMETERS),
}) {
  reset(): Promise<void> {
    return this.state.store(GROUND);
  }

  /** Returns the command that this byte completes, if it completes one. */
  async feed(byte: number): Promise<Command | void> {
    if (byte === ESCAPE) return this.state.store(AFTER_ESCAPE);
    if (byte === CANCEL || byte === SUBSTITUTE) return this.reset();
    const state = await this.state.load();
    if (state === SKIPPING_STRING) return byte === BELL ? this.reset() : undefined;
    if (byte < SPACE) return { kind: 'control', byte };
    if (byte >= DELETE) return undefined;
    if (state === GROUND) return { kind: 'character', byte };

    const text = String.fromCharCode(byte);
    if (state === AFTER_ESCAPE) return this.afterEscape(text);
    if (state === IN_SEQUENCE) return this.inSequence(text);
    if (text >= (state === SKIPPING_ESCAPE ? '0' : '@')) await this.reset();
  }

  private async afterEscape(text: string): Promise<Command | void> {
    if (text < '0') return this.state.store(SKIPPING_ESCAPE);
    if (STRING_OPENERS.includes(text)) return this.state.store(SKIPPING_STRING);
    if (text === '[') {
      await this.beginParameter(0);
      return this.state.store(IN_SEQUENCE);
    }
    await this.reset();
    return { kind: 'escape', final: text };
  }

  private async inSequence(text: string): Promise<Command | void> {
    const last = await this.lastParameter.load();
    if (text >= '@') {
      await this.reset();
      const parameters = await readBytes(this.parameters.address, last + 1);
      return { kind: 'sequence', final: text, parameters };
    }
    if (text === ';' && last + 1 < PARAMETERS) return this.beginParameter(last + 1);
    if (text < '0' || text > '9') return this.state.store(SKIPPING_SEQUENCE);
    const parameter = this.parameters.at(last);
    const longer = 10 * (await parameter.load()) + Number(text);
    await parameter.store(Math.min(longer, LARGEST_PARAMETER));
  }

  private async beginParameter(index: number): Promise<void> {
    await this.lastParameter.store(index);
    await this.parameters.at(index).store(0);
  }
}
