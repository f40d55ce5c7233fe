import { struct, u32, pointer, array, variable, ownLine, type Layout } from '../guest/index.js';
export class Lock extends struct({ held: u32 }) {
  async acquire(): Promise<void> {
    await this.held.load();
  }
}
export class Node extends struct({
  lock: Lock,
  l2: ownLine(Lock),
  ls: array(Lock, 2),
  next: pointer((): Layout<Node> => Node),
}) {
  async f(): Promise<void> {
    await this.lock.acquire();
    await this.l2.acquire();
    await this.ls.at(0).acquire();
    await (await this.next.load())?.f();
  }
}
export const n = variable('n', Node);
void n.f();
void Node.at(1).f();
export const ns = variable('n', array(Node, 3));
void ns.at(1).f();
ns.indexOf(n);
