/** What each object would do if only one CPU ever used it. */

/** So small that the races fill it and wrap around it. */
export const CAPACITY = 2;
export const STREAM_CAPACITY = 8;

export class CounterModel {
  private count = 0;

  add(amount: number): number {
    this.count += amount;
    return this.count - amount;
  }

  read(): number {
    return this.count;
  }
}

export class StackModel {
  private readonly values: number[] = [];

  push(value: number): boolean {
    return this.values.length < CAPACITY && this.values.push(value) > 0;
  }

  pop(): number | undefined {
    return this.values.pop();
  }
}

export class QueueModel {
  private readonly values: number[] = [];

  put(value: number): boolean {
    return this.values.length < CAPACITY && this.values.push(value) > 0;
  }

  get(): number | undefined {
    return this.values.shift();
  }
}

export class StreamModel {
  private readonly bytes: number[] = [];

  /** Writes the bytes `first`, `first + 1` and so on. */
  write(first: number, length: number): boolean {
    if (this.bytes.length + length > STREAM_CAPACITY) return false;
    this.bytes.push(...countFrom(first, length));
    return true;
  }

  put(byte: number): boolean {
    return this.write(byte, 1);
  }

  read(length: number): number[] {
    return this.bytes.splice(0, length);
  }
}

export function countFrom(first: number, length: number): number[] {
  return Array.from({ length }, (_, index) => first + index);
}

export class ListModel {
  private readonly nodes: number[] = [];

  insert(node: number): void {
    this.nodes.push(node);
  }

  deleteFirst(): number | undefined {
    return this.nodes.pop();
  }
}

/** A set of small numbers. */
export class SetModel {
  private members = 0;

  insert(key: number): boolean {
    const absent = !this.has(key);
    this.members |= 1 << key;
    return absent;
  }

  delete(key: number): boolean {
    const present = this.has(key);
    this.members &= ~(1 << key);
    return present;
  }

  has(key: number): boolean {
    return (this.members & (1 << key)) !== 0;
  }
}

export class MarkedListModel {
  private readonly set = new SetModel();
  private readonly visited = new SetModel();

  insert(node: number): boolean {
    return this.set.insert(node);
  }

  delete(node: number): boolean {
    return this.set.delete(node);
  }

  enter(node: number): boolean {
    return this.set.has(node) && this.visited.insert(node);
  }

  leave(node: number): void {
    this.visited.delete(node);
  }
}
