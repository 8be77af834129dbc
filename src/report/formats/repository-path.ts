import { builtin } from '../builtins.js';

/** GitHub wants paths from the root of the repository, also when a step works in a folder below it. */
export function repositoryPath(file: string, root: string): string {
  const { isAbsolute, posix, relative, sep } = builtin('node:path');
  const workspace = process.env.GITHUB_WORKSPACE;
  const folder = workspace ? relative(workspace, root) : '';
  if (folder === '' || folder.startsWith('..') || isAbsolute(folder)) return file;
  return posix.join(folder.replaceAll(sep, '/'), file);
}
