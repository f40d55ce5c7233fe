/** What a node's `next` holds, besides an address, on the lists that delete from their interior. */

/** So a node that is filled with zeros is on no list. */
export const OFF_LIST = 0;

/** No node lies in the first page. An empty list's head is this, or 0. */
export const END = 4;

export function isNode(address: number): boolean {
  return address > END;
}
