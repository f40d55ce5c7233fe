/** Arguments for `xok/random-calls`: mostly plausible, so that calls get deep, and now and then wild. */
import { cpuCount, createCode, FRAME_BYTES, PAGE_BYTES, PAGE_PRESENT } from '../../guest/index.js';
import { ANY, CAPABILITY_SLOTS, PAGE_TABLES_BASE, SELF } from '../../kernel/xok/abi.js';
import { TABLES_BASE, UAREA_BASE, type CallName } from '../../kernel/xok/abi.js';
import { thisThread } from '../../libos/vos/state.js';
import { kernelTables, SPARE_PAGE } from './bare.js';

/** The slot of the fuzzers' capability. */
export const HELD = 1;

/** A letter for each argument. `Arguments.draw` says what each stands for. */
const SIGNATURES: Partial<Record<CallName, string>> = {
  null: '',
  capForge: 'kSnn',
  capGrant: 'kekS',
  capDrop: 'S',
  envAlloc: 'k',
  envClone: 'ke',
  envStart: 'kEhw',
  envFork: 'kE',
  envGuard: 'kek',
  envSuspend: 'kEn',
  envExpendable: 'ke',
  envFree: 'kE',
  pageAlloc: 'keafkkA',
  pageMap: 'keapk',
  pageShare: 'keafa',
  quantumAlloc: 'kqce',
  quantumSet: 'kqcE',
  quantumFree: 'kqc',
  quantumGet: 'kc',
  cpuRevoke: 'kce',
  yield: 'e',
  sleep: 'a20',
  rouse: '',
  ipi: 'kce',
  transfer: 'Eww',
  transferReturn: 'w',
  setRing: 'r',
  modRing: 'rrn',
  delRing: '',
  sendMessage: 'ena',
  filterInsert: 'annaa',
  filterPrune: '',
  transmit: 'al',
  invoke: 'hw',
  codeCopy: 'keh',
  codeFree: 'h',
  consoleRead: 'w', // Always one too many, so that no run waits for its standard input.
  consoleIsTerminal: '',
  diskClaim: 'k',
  diskRead: 'na',
  diskWrite: 'na',
  diskFlush: '',
  irqBind: 'knn',
  irqRaise: 'kn',
  powerOff: 'k',
  envQuota: 'kewww',
  pageGuard: 'akk',
};
/** For a call that somebody has added to their copy of the kernel, and not to the table above. */
const GUESSES = ['', 'n', 'nn', 'nnn'];

const EDGES = [0, 1, 0xff, PAGE_BYTES, 0x7fff_ffff, ANY, TABLES_BASE, PAGE_TABLES_BASE, UAREA_BASE];
const WILD_ONE_IN = 16;
const PAGES = 4;

export class Arguments {
  private state: number;

  constructor(
    seed: number,
    /** Code that does no harm of its own, whatever it is given. */
    private readonly code: (seed: number) => Promise<unknown>,
  ) {
    this.state = seed;
  }

  word(): number {
    this.state = (this.state + 0x9e37_79b9) >>> 0;
    const mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85eb_ca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2_ae35) ^ (mixed >>> 16)) >>> 0;
  }

  below(limit: number): number {
    return Math.floor((this.word() / 2 ** 32) * limit);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  async for(call: CallName): Promise<number[]> {
    const args: number[] = [];
    for (const letter of SIGNATURES[call] ?? this.pick(GUESSES)) {
      const wild = this.below(WILD_ONE_IN) === 0;
      args.push(wild ? this.pick([this.word(), this.pick(EDGES)]) : await this.draw(letter));
    }
    if (this.below(WILD_ONE_IN) > 0) return args;
    return Array.from({ length: this.below(12) }, (_, index) => args[index] ?? this.word());
  }

  private async draw(letter: string): Promise<number> {
    switch (letter) {
      case 'k':
        return this.below(8) > 0 ? HELD : this.below(CAPABILITY_SLOTS);
      case 'S': // A slot to overwrite.
        return HELD + 1 + this.below(CAPABILITY_SLOTS - HELD);
      case 'e':
        return this.below(2) === 0 ? SELF : this.anyEnv();
      case 'E': // Seldom itself, since these calls can end it.
        return this.anyEnv();
      case 'a':
        return SPARE_PAGE + this.below(PAGES) * PAGE_BYTES;
      case 'A':
        return this.below(2) === 0 ? 0 : this.draw('a');
      case 'f':
        return this.below(PAGE_BYTES);
      case 'p': {
        const { everUsed, capacity } = kernelTables.frames;
        const first = kernelTables.pages.length - capacity;
        const frame = (first + this.below(await everUsed.load())) * PAGE_BYTES;
        return frame + (this.below(PAGE_BYTES) | Number(this.below(4) > 0 && PAGE_PRESENT));
      }
      case 'q':
        return this.pick([ANY, this.below(4)]);
      case 'c':
        return this.below(cpuCount());
      case 'r':
        return this.below(4) > 0
          ? this.pick(thisThread.ring.all().slice(0, 3)).address
          : this.draw('a');
      case 'h':
        return this.closure(this.word());
      case 'l':
        return this.below(FRAME_BYTES.most);
      case 'n':
        return this.below(3);
      case 'w':
        return this.word();
      default:
        return Number(letter) || 0;
    }
  }

  private async anyEnv(): Promise<number> {
    const slot = this.below(await kernelTables.envSlotsUsed.load());
    return (await kernelTables.envs.at(slot).id.load()) || slot + 1;
  }

  private closure(seed: number): Promise<number> {
    const { code } = this;
    return createCode(seed % 2 === 0 ? code : () => code(seed));
  }
}
