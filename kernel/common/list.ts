/** A doubly linked list whose links lie inside its items. Locking is the caller's. */
import { pointer, struct, type Layout, type Located, type Pointer } from '../../guest/index.js';
import { objectOver } from './object-over.js';

const linkPointer: Layout<Pointer<Link>> = pointer((): Layout<Link> => Link);

/** An item has one of these for each list that it can be on at once. */
export class Link extends struct({ next: linkPointer, previous: linkPointer }) {}

export class Ends extends struct({ first: linkPointer, last: linkPointer }) {}

export class List<T extends Located> {
  constructor(
    private readonly ends: Ends,
    private readonly item: () => Layout<T>,
    private readonly linkOf: (item: T) => Link,
  ) {}

  async first(): Promise<T | undefined> {
    return this.itemOf(await this.ends.first.load());
  }

  async last(): Promise<T | undefined> {
    return this.itemOf(await this.ends.last.load());
  }

  async after(item: T): Promise<T | undefined> {
    return this.itemOf(await this.linkOf(item).next.load());
  }

  async find(matches: (item: T) => Promise<boolean>): Promise<T | undefined> {
    let item = await this.first();
    while (item && !(await matches(item))) item = await this.after(item);
    return item;
  }

  async toArray(): Promise<T[]> {
    const items: T[] = [];
    for (let item = await this.first(); item; item = await this.after(item)) items.push(item);
    return items;
  }

  pushBack(item: T): Promise<void> {
    return this.insertBefore(undefined, item);
  }

  async pushFront(item: T): Promise<void> {
    await this.insertBefore(await this.first(), item);
  }

  /** Before nothing is at the back. */
  async insertBefore(successor: T | undefined, item: T): Promise<void> {
    const link = this.linkOf(item);
    const next = successor && this.linkOf(successor);
    const backwards = next?.previous ?? this.ends.last;
    const previous = await backwards.load();
    await link.next.store(next);
    await link.previous.store(previous);
    await (previous?.next ?? this.ends.first).store(link);
    await backwards.store(link);
  }

  /** `item` must be on this list. */
  async remove(item: T): Promise<void> {
    const link = this.linkOf(item);
    const next = await link.next.load();
    const previous = await link.previous.load();
    await (previous?.next ?? this.ends.first).store(next);
    await (next?.previous ?? this.ends.last).store(previous);
  }

  async popFront(): Promise<T | undefined> {
    const item = await this.first();
    if (item) await this.remove(item);
    return item;
  }

  private itemOf(link: Link | undefined): T | undefined {
    if (!link) return undefined;
    const linkOffset = this.linkOf(this.item().at(0)).address;
    return this.item().at(link.address - linkOffset);
  }
}

/** A list's layout, empty when filled with zeros: `list(() => Thread, (thread) => thread.ready)`. */
export function list<T extends Located>(
  item: () => Layout<T>,
  linkOf: (item: T) => Link,
): Layout<List<T>> {
  return objectOver(Ends, (ends) => new List(ends, item, linkOf));
}
