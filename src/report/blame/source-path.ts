import { builtin } from '../builtins.js';
import { foldersUpFrom, isWithin, packageAround } from '../project.js';
import type { MapSource } from './map-file.js';
import { originOf } from './origin.js';
import { fileText } from './script-text.js';
import { scriptPath } from './stack.js';

const { isAbsolute, join, resolve } = builtin('node:path');

/** As in `webpack://@acme/app/` or `turbopack:///[project]/`. What follows is relative to the folder of the build. */
const BUNDLER_PREFIX = /^(?!file:)[a-z][\w+.-]+:\/\/(?:@[^/]+\/)?[^/]*\/(?:\[project\]\/)?/i;

/** Maps should hold URLs, but many hold plain paths, in which `%` and `?` stand for themselves. */
function spellings(url: string): string[] {
  const bare = url.replace(/\?.*/, '');
  try {
    return url.startsWith('file:') ? [scriptPath(url)] : [...new Set([url, bare, decodeURIComponent(bare)])];
  } catch {
    return [url];
  }
}

function sameText(one: string, other: string): boolean {
  return one.replaceAll('\r\n', '\n').trim() === other.replaceAll('\r\n', '\n').trim();
}

/** Where a build may have been started. That is never outside an installed package. */
function buildFolders(folder: string): string[] {
  const inside = join(folder, 'map');
  const limit = originOf(inside).package === undefined ? undefined : packageAround(inside)?.folder;
  return foldersUpFrom(folder).filter((above) => limit === undefined || isWithin(limit, above));
}

/**
 * The absolute path of a source of the map in `folder`. It need not exist if the map has its text. Gives `undefined` where the
 * built file is the only one that a user can open, as when a package ships a map without its sources.
 */
export function sourcePath({ name, root, content }: MapSource, folder: string): string | undefined {
  const standsAlone = /^[a-z][\w+.-]*:/i.test(name) || isAbsolute(name);
  const url = root === '' || standsAlone ? name : `${root.replace(/\/$/, '')}/${name}`;
  const bundled = BUNDLER_PREFIX.test(url);
  const names = spellings(url.replace(BUNDLER_PREFIX, ''));
  const stated = names.map((one) => resolve(folder, one));
  const exact = bundled ? undefined : stated.find(fileText);
  if (exact !== undefined) return exact;

  // A folder that is only guessed must have the very text that was built.
  const searched = bundled || (isAbsolute(url) && content !== undefined) ? buildFolders(folder) : [];
  const found = searched.flatMap((above) => names.map((one) => join(above, one))).filter(fileText);
  if (found.length > 0) return found.find((path) => !content || sameText(content, fileText(path)?.text ?? ''));
  if (content === undefined || (isAbsolute(root) && !standsAlone)) return undefined;
  const base = bundled ? (packageAround(join(folder, 'map'))?.folder ?? folder) : folder;
  return resolve(base, names.at(-1) ?? '');
}
