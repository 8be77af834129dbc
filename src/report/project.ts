import { builtin, existsSync, fsIsMocked, lacksDescriptor, readFileSync } from './builtins.js';

// Where a file stands: in which package, workspace and repository. Every path here is absolute.

const { dirname, isAbsolute, join, relative, sep } = builtin('node:path');
const WORKSPACE_FILES = ['pnpm-workspace.yaml', 'lerna.json', 'rush.json', 'nx.json'];

export interface Package {
  name: string;
  folder: string;
}

const roots = new Map<string, string>();
const packages = new Map<string, Package | undefined>();

/** The folder itself, and then each one above it. */
export function foldersUpFrom(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUpFrom(parent)];
}

/** With forward slashes, as reports have them. */
export function pathFrom(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, '/');
}

/** A folder is within itself. */
export function isWithin(folder: string, path: string): boolean {
  const way = pathFrom(folder, path);
  return !`${way}/`.startsWith('../') && !isAbsolute(way);
}

/** `undefined` means that the process has no descriptor left to read it with, so a later try may succeed. */
function manifestOf(folder: string): { name?: unknown; workspaces?: unknown } | undefined {
  try {
    return { ...(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim()) as object) };
  } catch (error) {
    return lacksDescriptor(error) ? undefined : {};
  }
}

/** The nearest package that has a name: a `package.json` without one only sets the type of its modules. */
export function packageAround(file: string): Package | undefined {
  const folder = dirname(file);
  if (folder === file) return undefined;
  if (packages.has(folder) || fsIsMocked()) return packages.get(folder);
  const manifest = manifestOf(folder);
  if (manifest === undefined) return undefined;
  const { name } = manifest;
  const found = typeof name === 'string' ? { name, folder } : packageAround(folder);
  // The answer of a folder above counts only if that one could keep it.
  if (found !== undefined || packages.has(dirname(folder)) || dirname(folder) === folder) packages.set(folder, found);
  return found;
}

export function gitRoot(folder: string): string | undefined {
  return foldersUpFrom(folder).find((above) => existsSync(join(above, '.git')));
}

function declaresWorkspaces(folder: string): boolean {
  return WORKSPACE_FILES.some((file) => existsSync(join(folder, file))) || manifestOf(folder)?.workspaces !== undefined;
}

/** The repository's root. A copy without `.git`, as in a container, still has its list of workspaces. */
export function projectRoot(folder: string): string {
  const root = roots.get(folder) ?? gitRoot(folder) ?? foldersUpFrom(folder).find(declaresWorkspaces) ?? folder;
  if (!roots.has(folder) && !fsIsMocked()) roots.set(folder, root);
  return root;
}

/** The files of this name from `folder` up to the project's root, nearest first. */
export function findUpwards(name: string, folder: string): string[] {
  const found = foldersUpFrom(folder).filter((above) => existsSync(join(above, name)));
  // Most processes find none, and are spared the search for the root.
  const root = found.every((above) => above === folder) ? folder : projectRoot(folder);
  return found.filter((above) => isWithin(root, above)).map((above) => join(above, name));
}
