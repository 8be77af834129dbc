import type { Frame } from '../finding.js';
import { builtin, readTextIfThere } from '../builtins.js';
import { OWN_FOLDER, scriptPath, type Stack } from './stack.js';

/** Whose code a script is. Only `user` code, which includes dependencies, is ever blamed. */
export interface Origin {
  kind: 'node' | 'iosan' | 'base' | 'user';
  package?: string;
  version?: string;
}

/** Libraries that only carry other people's calls and callbacks, so the line to fix is in their caller. */
const BASE_LIBRARIES = new Set([
  'cross-spawn',
  'end-of-stream',
  'graceful-fs',
  'minipass',
  'once',
  'pify',
  'process-nextick-args',
  'pump',
  'readable-stream',
  'signal-exit',
  'streamx',
  'through',
  'through2',
  'universalify',
  'wrappy',
]);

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
  return {
    kind: BASE_LIBRARIES.has(packageName) && !TEST_FILE.test(inside) ? 'base' : 'user',
    package: packageName,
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

/** The innermost frame outside Node, iosan and the base libraries. */
export function userFrame(stack: Stack | undefined): Frame | undefined {
  return stack?.find(isUserFrame);
}

/** The frame that called into iosan's hook, whoever owns it. Frames of built-ins such as `forEach` do not count. */
export function callerFrame(stack: Stack): Frame | undefined {
  return stack.find((frame) => frame.file !== '' && originOf(frame.file).kind !== 'iosan');
}
