import { describeHandle, EVERYONE } from '../../guest/index.js';

/** Whether `handle`, which may be any word, names code that is `owner`'s or everyone's. */
export async function mayRunCode(owner: number, handle: number): Promise<boolean> {
  const info = await describeHandle(handle);
  return info?.kind === 'code' && (info.owner === owner || info.owner === EVERYONE);
}
