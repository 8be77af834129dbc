import { builtin } from '../builtins.js';
import { gitRoot, isWithin, pathFrom, projectRoot } from '../project.js';
import type { Report } from '../report.js';

const { isAbsolute, posix, resolve } = builtin('node:path');

const folders = new Map<string, string>();

function repositoryRoot(root: string, workspace: string): string {
  if (workspace === '' || !isWithin(workspace, root)) return projectRoot(root);
  // A job may check out into a folder of its workspace. Where the workspace is the checkout, such a folder is a submodule.
  const checkout = gitRoot(root) ?? workspace;
  return gitRoot(workspace) !== workspace && isWithin(workspace, checkout) ? checkout : workspace;
}

/** The way from the repository's root to the folder `root`. Empty at the root, and outside a repository. */
export function repositoryFolder(root: string): string {
  const workspace = process.env.GITHUB_WORKSPACE ?? '';
  const key = `${workspace}\0${root}`;
  let folder = folders.get(key);
  if (folder === undefined) {
    folder = pathFrom(repositoryRoot(resolve(root), workspace && resolve(workspace)), root);
    folders.set(key, folder);
  }
  return folder;
}

/** Code hosts want paths from the root of the repository, also when a step works in a folder below it. */
export function repositoryPath(file: string, root: string): string {
  const folder = repositoryFolder(root);
  return folder === '' || isAbsolute(file) || file.startsWith('node:') ? file : posix.join(folder, file);
}

/** The working folder of the run that made a report, in the checkout that holds `root`, if the report names it. */
export function folderOfReport({ folder }: Report, root: string): string | undefined {
  if (folder === undefined) return undefined;
  const depth = repositoryFolder(root).split('/').filter(Boolean).length;
  return resolve(root, '../'.repeat(depth), folder);
}
