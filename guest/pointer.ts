import type { LoadOrder, Order, StoreOrder } from '../machine/instruction-set.js';
import { u32, type Layout, type Located } from './layout.js';
import { markAsView } from './view.js';
import { Word } from './word.js';

/** A word that holds the address of a `T`, or 0, which reads as `undefined`. */
export class Pointer<T> {
  constructor(
    readonly address: number,
    private readonly target: () => Layout<T>,
  ) {}

  /** The address as a plain word, for `compareAndSwap2` or to tag its low bits. */
  get word(): Word {
    return new Word(this.address);
  }

  async load(order?: LoadOrder): Promise<T | undefined> {
    return this.follow(await this.word.load(order));
  }

  store(value: T | undefined, order?: StoreOrder): Promise<void> {
    return this.word.store(addressOf(value), order);
  }

  async swap(value: T | undefined, order?: Order): Promise<T | undefined> {
    return this.follow(await this.word.swap(addressOf(value), order));
  }

  compareAndSwap(
    expected: T | undefined,
    next: T | undefined,
    order?: Order,
    failure?: LoadOrder,
  ): Promise<boolean> {
    return this.word.compareAndSwap(addressOf(expected), addressOf(next), order, failure);
  }

  compareAndSwapWeak(
    expected: T | undefined,
    next: T | undefined,
    order?: Order,
    failure?: LoadOrder,
  ): Promise<boolean> {
    return this.word.compareAndSwapWeak(addressOf(expected), addressOf(next), order, failure);
  }

  async compareExchange(
    expected: T | undefined,
    next: T | undefined,
    order?: Order,
    failure?: LoadOrder,
  ): Promise<T | undefined> {
    return this.follow(
      await this.word.compareExchange(addressOf(expected), addressOf(next), order, failure),
    );
  }

  async loadLinked(order?: LoadOrder): Promise<T | undefined> {
    return this.follow(await this.word.loadLinked(order));
  }

  storeConditional(value: T | undefined, order?: StoreOrder): Promise<boolean> {
    return this.word.storeConditional(addressOf(value), order);
  }

  async waitUntil(
    predicate: (value: T | undefined) => boolean,
    order?: LoadOrder,
  ): Promise<T | undefined> {
    return this.follow(
      await this.word.waitUntil((address) => predicate(this.follow(address)), order),
    );
  }

  private follow(address: number): T | undefined {
    return address === 0 ? undefined : this.target().at(address);
  }
}

markAsView(Pointer);

function addressOf(value: unknown): number {
  return value ? ((value as Located).address ?? refuseTarget(value)) : 0;
}

function refuseTarget(value: unknown): never {
  const given = typeof value === 'object' ? 'an ordinary object' : `a ${typeof value}`;
  throw new TypeError(
    `a pointer holds a place in memory or undefined, not ${given}; for an address, use its \`word\``,
  );
}

/** The target is a function so that a struct can point to itself: `pointer((): Layout<Node> => Node)`. */
export function pointer<T>(target: () => Layout<T>): Layout<Pointer<T>> {
  // `pointer(Node)` can mean only one thing, though no type that allows it lets a struct name itself.
  const layoutOf = 'shape' in target ? (): Layout<T> => target as unknown as Layout<T> : target;
  const { bytes, align } = u32;
  const shape = { kind: 'scalar', bytes: 4, signed: false, pointer: true } as const;
  return { bytes, align, shape, at: (address) => new Pointer(address, layoutOf) };
}
