import { builtin } from '../../../report/builtins.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { anyWriterAtWork } from '../../model/pending-paths.js';
import { checkChildArgument } from '../../rules/path-race/overlaps.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import { absolutePath } from './absolute-path.js';
import { pathText } from './open-file.js';
import { optionOf } from './path-calls.js';

// A child process is likely to read the files that its command line names.

const MAX_WORDS = 64;
const SEPARATORS = /[\s'"=<;|&]+/;
const { isAbsolute, sep } = builtin('node:path');

function checkCommand(command: readonly unknown[], options: unknown): void {
  if (!anyWriterAtWork()) return;
  const folder = pathText(optionOf(options, 'cwd'));
  const texts = command.filter((text) => typeof text === 'string');
  const words = new Set([...texts, ...texts.flatMap((text) => text.split(SEPARATORS, MAX_WORDS))].slice(0, MAX_WORDS));
  for (const word of words) {
    const path = absolutePath(folder && !isAbsolute(word) ? folder + sep + word : word);
    if (path === undefined) continue;
    const access = new PathAccess('A child process', path, 'read');
    access.kind = 'sync';
    checkChildArgument(access);
  }
}

export function hookChildArguments(id: string): boolean {
  if (id !== 'child_process') return false;
  const children = builtin('node:child_process');
  beforeCall(children.ChildProcess.prototype, 'spawn', (_child, options) => {
    checkCommand([optionOf(options, 'args')].flat(), options);
  });
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    beforeCall(children, name, (_module, file, second, third) => {
      checkCommand([file, second].flat(), Array.isArray(second) ? third : (second ?? third));
    });
  }
  return true;
}
