import { builtin } from '../../../report/builtins.js';
import { THREAD } from '../../core/dispatcher.js';
import { optionOf } from '../../core/file-content.js';
import { absolutePath, pathText } from '../../core/paths.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { PATH, subscribed } from './events.js';

// A child process is likely to read the files that its command line names.

const SEPARATORS = /[\s'"=<;|&]+/;
const { isAbsolute, sep } = builtin('node:path');

function readsNamedBy(command: readonly unknown[], options: unknown): PathAccess[] {
  const folder = pathText(optionOf(options, 'cwd'));
  const texts = command.filter((text) => typeof text === 'string');
  const words = new Set([...texts, ...texts.flatMap((text) => text.split(SEPARATORS))]);
  return [...words].flatMap((word) => {
    const path = absolutePath(folder && !isAbsolute(word) ? folder + sep + word : word);
    return path === undefined
      ? []
      : Object.assign(new PathAccess('A child process', path, 'read'), { by: 'sync' as const });
  });
}

function noteCommand(command: readonly unknown[], options: unknown): void {
  if (subscribed.spawn) PATH.spawn.emit({ target: THREAD, named: () => readsNamedBy(command, options) });
}

export function hookChildArguments(id: string): boolean {
  if (id !== 'child_process') return false;
  const children = builtin('node:child_process');
  beforeCall(children.ChildProcess.prototype, 'spawn', (_child, options) => {
    noteCommand([optionOf(options, 'args')].flat(), options);
  });
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    beforeCall(children, name, (_module, file, second, third) => {
      noteCommand([file, second].flat(), Array.isArray(second) ? third : (second ?? third));
    });
  }
  return true;
}
