import { integer, partsOf, VOID, type Instruction, type Type, type Value } from '../ir.js';
import { refuse, refuseMalformed } from '../refusal.js';
import { isPure, limited, OperandReader } from './operands.js';
import { nameIn } from './tokens.js';

type Parts = Partial<Instruction>;

const ORDER = /^(unordered|monotonic|acquire|release|acq_rel|seq_cst)$/;

export const NO_ASSEMBLY =
  'inline assembly is not supported, except an empty one. Use the __atomic built-ins in its place';

function partAt(type: Type, path: readonly number[]): Type {
  let part = type;
  for (const index of path)
    part = partsOf(limited(part, 'numbers'))?.[index] ?? refuseMalformed('no such part');
  return part;
}

export class InstructionReader extends OperandReader {
  instruction(): Instruction {
    const { tokens, origin } = this;
    const name = tokens.peek(1) === '=' ? tokens.name('%') : undefined;
    tokens.accept('=');
    if (tokens.peek().endsWith('tail')) tokens.next();
    const op = tokens.next();
    const parts = isPure(op) ? this.pure(op, false) : this.partsOf(op);
    if (op !== 'call' && tokens.peek() !== '') tokens.refuse('the end of the line');
    const instruction = { op, origin, name, type: VOID, operands: [], flags: [], ...parts };
    for (const { type } of [instruction, ...instruction.operands]) limited(type, 'numbers');
    return instruction;
  }

  private partsOf(op: string): Parts {
    switch (op) {
      case 'alloca':
        return this.alloca();
      case 'load':
      case 'store':
      case 'atomicrmw':
      case 'cmpxchg':
        return this.access(op);
      case 'fence':
        return this.manner([]);
      case 'extractvalue':
      case 'insertvalue':
        return this.part(op);
      case 'call':
        return this.call();
      case 'phi':
        return this.phi();
      case 'br':
        return this.branch();
      case 'switch':
        return this.switch();
      case 'ret':
        return this.tokens.accept('void') ? {} : { operands: [this.typedValue()] };
      case 'unreachable':
        return {};
      case 'callbr':
        return refuse(NO_ASSEMBLY);
      default:
        return refuse(`LLVM's instruction \`${op.slice(0, 40)}\` is not supported`);
    }
  }

  private operandAfterComma(): Value {
    this.tokens.expect(',');
    return this.typedValue();
  }

  private align(): number | undefined {
    if (!this.tokens.accept(',')) return undefined;
    this.tokens.expect('align');
    return Math.max(1, this.tokens.count());
  }

  private alloca(): Parts {
    const { tokens, context } = this;
    const subject = this.type();
    const hasCount = tokens.peek() === ',' && tokens.peek(1) !== 'align';
    const operands = hasCount ? [this.operandAfterComma()] : [];
    return { type: context.pointer, subject, operands, align: this.align() };
  }

  private access(op: string): Parts {
    const { words } = this.attributes('type');
    if (op === 'load') {
      const type = this.type();
      return { type, operands: [this.operandAfterComma()], ...this.manner(words) };
    }
    const operands = [this.typedValue(), this.operandAfterComma()];
    if (op === 'cmpxchg') operands.push(this.operandAfterComma());
    const { type } = operands[1];
    const withSuccess: Type = { kind: 'struct', fields: [type, integer(1)], isPacked: false };
    const result = op === 'store' ? VOID : op === 'cmpxchg' ? withSuccess : type;
    return { type: result, operands, ...this.manner(words) };
  }

  /** The scope, orders and alignment that end an access or a fence. */
  private manner(flags: string[]): Parts {
    const { tokens } = this;
    if (tokens.accept('syncscope')) {
      tokens.expect('(');
      flags.push(nameIn(tokens.next()));
      tokens.expect(')');
    }
    const orders: string[] = [];
    while (ORDER.test(tokens.peek())) orders.push(tokens.next());
    return { flags, orders, align: this.align() };
  }

  private part(op: string): Parts {
    const operands = [this.typedValue()];
    if (op === 'insertvalue') operands.push(this.operandAfterComma());
    const path: number[] = [];
    while (this.tokens.accept(',')) path.push(this.tokens.count());
    const [whole] = operands;
    const part = partAt(whole.type, path);
    return { type: op === 'insertvalue' ? whole.type : part, operands, path };
  }

  private call(): Parts {
    const { tokens, context } = this;
    this.attributes('type');
    const subject = this.type();
    const type = subject.kind === 'function' ? subject.result : subject;
    const assembly = tokens.accept('asm') ? this.assembly() : undefined;
    const callee: Value =
      assembly === undefined
        ? this.value(context.pointer)
        : { kind: 'zero', type: context.pointer };
    const copied: (Type | undefined)[] = [];
    tokens.expect('(');
    const args = tokens.list(')', () => this.argument(copied));
    return { type, subject, operands: [callee, ...args], copied, assembly };
  }

  private argument(copied: (Type | undefined)[]): Value {
    const type = this.type();
    copied.push(this.attributes('value').copied);
    if (type.kind !== 'other' || type.name !== 'metadata') return this.value(type);
    while (![',', ')'].includes(this.tokens.peek())) this.tokens.skip();
    return { kind: 'zero', type };
  }

  private assembly(): string {
    const { tokens } = this;
    while (!tokens.peek().startsWith('"')) tokens.next();
    const text = nameIn(tokens.next());
    tokens.expect(',');
    tokens.next();
    return text;
  }

  private phi(): Parts {
    const { tokens } = this;
    this.attributes('type');
    const type = this.type();
    const operands: Value[] = [];
    const labels: string[] = [];
    do {
      tokens.expect('[');
      operands.push(this.value(type));
      tokens.expect(',');
      labels.push(tokens.name('%'));
      tokens.expect(']');
    } while (tokens.accept(','));
    return { type, operands, labels };
  }

  private label(): string {
    this.tokens.expect('label');
    return this.tokens.name('%');
  }

  private labelAfterComma(): string {
    this.tokens.expect(',');
    return this.label();
  }

  private branch(): Parts {
    if (this.tokens.peek() === 'label') return { labels: [this.label()] };
    const operands = [this.typedValue()];
    return { operands, labels: [this.labelAfterComma(), this.labelAfterComma()] };
  }

  private switch(): Parts {
    const operands = [this.typedValue()];
    const labels = [this.labelAfterComma()];
    this.tokens.expect('[');
    while (!this.tokens.accept(']')) {
      operands.push(this.typedValue());
      labels.push(this.labelAfterComma());
    }
    return { operands, labels };
  }
}
