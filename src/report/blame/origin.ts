import type { Frame } from '../finding.js';
import { builtin, readTextIfThere } from '../builtins.js';
import { type Role, roleOf } from '../libraries.js';
import { OWN_FOLDER, scriptPath, type Stack } from './stack.js';

/** Whose code a script is. Only `user` code, which includes dependencies, is ever blamed. */
export interface Origin {
  kind: 'node' | 'iosan' | 'base' | 'user';
  package?: string;
  role?: Role;
  version?: string;
}

/** Node's, Deno's and Bun's own code. */
const RUNTIME_SCRIPT = /^(?:$|native$|(?:node|wasm|ext|internal|bun):)/;
const PACKAGE_FOLDER = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))[\\/](.*)$/;
const TEST_FILE = /(^|[\\/])tests?([\\/]|\.[cm]?js$)/;
const { resolve } = builtin('node:path');

const origins = new Map<string, Origin>();

function readManifest(folder: string): { name?: unknown; version?: unknown } {
  try {
    return { ...(JSON.parse(readTextIfThere(resolve(folder, 'package.json')) ?? '{}') as object) };
  } catch {
    return {};
  }
}

function classify(script: string): Origin {
  if (RUNTIME_SCRIPT.test(script)) return { kind: 'node' };
  const file = scriptPath(script);
  if (file.startsWith(OWN_FOLDER)) return { kind: 'iosan' };
  const [, folder, folderName = '', inside = ''] = PACKAGE_FOLDER.exec(file) ?? [];
  if (folder === undefined) return { kind: 'user' };
  // The manifest has the true name of a package that was installed under an alias.
  const { name, version } = readManifest(folder);
  const packageName = typeof name === 'string' ? name : folderName.replace('\\', '/');
  if (packageName === 'iosan' && inside.startsWith('dist')) return { kind: 'iosan' };
  const role = TEST_FILE.test(inside) ? undefined : roleOf(packageName);
  return {
    kind: role === 'base' || role === 'promisifier' || role === 'wrapper' ? 'base' : 'user',
    package: packageName,
    role,
    version: typeof version === 'string' ? version : undefined,
  };
}

export function originOf(script: string): Origin {
  let origin = origins.get(script);
  if (origin === undefined) origins.set(script, (origin = classify(script)));
  return origin;
}

export function isUserFrame(frame: Frame): boolean {
  return originOf(frame.file).kind === 'user';
}

/** The innermost frame outside Node, iosan, the base libraries, tracers and spies. */
export function userFrame(stack: Stack | undefined): Frame | undefined {
  return stack?.find(isUserFrame);
}

/** Whether the frame only stands between a caller and what it calls: a built-in such as `forEach`, iosan, a tracer or a spy. */
export function isInBetween({ file }: Frame): boolean {
  const { kind, role } = originOf(file);
  return file === '' || kind === 'iosan' || role === 'wrapper';
}

/** The frame that called into iosan's hook, whoever owns it. */
export function callerFrame(stack: Stack): Frame | undefined {
  return stack.find((frame) => !isInBetween(frame));
}
