import { beforeLaunch, isShell } from './children.js';

const QUOTED = /'[^']*'|"(?:\\.|[^"\\])*"|\\./.source;
const COMMAND_START = String.raw`(?:^|[;&|(\n])\s*(?:(?:export|env|\w+=(?:${QUOTED}|[^\s'"\\])*)\s+)*`;
const QUOTED_OR_ASSIGNMENT = new RegExp(`${QUOTED}|(NODE_OPTIONS=)(?<=${COMMAND_START}NODE_OPTIONS=)`, 'gs');

/** Puts `preload` at the start of each value that a line for a POSIX shell assigns to `NODE_OPTIONS`. */
export function keepPreload(script: string, preload: string): string {
  // The text of a here-document is not commands.
  if (script.includes('<<')) return script;
  const word = `'${preload.replaceAll("'", String.raw`'\''`)} '`;
  return script.replace(QUOTED_OR_ASSIGNMENT, (text, assignment?: string) => (assignment ? text + word : text));
}

/** In a package manager: keeps a script such as `NODE_OPTIONS=--experimental-vm-modules jest` under the run. */
export function reachScripts(preload: string): void {
  beforeLaunch(({ file, args }) => {
    const [, option, script] = args;
    if (isShell(file) && option === '-c' && script !== undefined) args[2] = keepPreload(script, preload);
  });
}
