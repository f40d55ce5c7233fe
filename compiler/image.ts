/** Makes an image from translated modules. Nothing here loads TypeScript. */
import { IMAGE_VERSION } from '../machine/runtime/abi.js';
import type { Compiled } from './cache.js';
import { link } from './link.js';
import { isAddedToCopy, isPackaged, isUsers, originOf, pathInImage } from './paths.js';
import type { Translated } from './translations.js';

export function makeImage({ order, textOf, translationOf }: Translated): Compiled {
  const { entry, modules, namespaces } = order;
  const files = [...modules.keys()];
  const usersNames = new Set(files.filter(isUsers).map((path) => pathInImage(path, entry)));
  // A program can use a file of the package and a copy of it, and a name must tell them apart.
  const nameOf = (path: string): string => {
    const name = pathInImage(path, entry);
    return !isUsers(path) && usersNames.has(name) ? `smplab/${name}` : name;
  };
  const sources = files.map((path) => ({
    path: nameOf(path),
    text: textOf(path),
    origin: originOf(path),
    ...(isAddedToCopy(path) && { isAdded: true }),
  }));
  const translations = files.map(translationOf);
  const code = link(files, translations, [...namespaces].map(translationOf));
  // The package's own imports name their files in full, so no new file can change their meaning.
  const imports = [...modules]
    .filter(([importer]) => !isPackaged(importer))
    .flatMap(([importer, own]) => own.map((each) => ({ ...each, importer })));
  const image = { version: IMAGE_VERSION, entry: pathInImage(entry, entry), sources, code };
  return { image, files, imports };
}
