import { builtin, existsSync } from './builtins.js';
import { CONFIG_FILE } from './choices.js';
import { foldersUpFrom, isWithin, projectRoot } from './project.js';

const { join } = builtin('node:path');

/** The nearest config file from `folder` up to the root of its repository or workspace, or else of its package. */
export function findConfig(folder: string): string | undefined {
  const folders = foldersUpFrom(folder);
  const nearestWith = (name: string): string | undefined => folders.find((above) => existsSync(join(above, name)));
  const home = nearestWith(CONFIG_FILE);
  if (home === undefined) return undefined;
  const isOurs = home === folder || isWithin(projectRoot(folder), home) || home === nearestWith('package.json');
  return isOurs ? join(home, CONFIG_FILE) : undefined;
}
