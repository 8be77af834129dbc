// Shells, make and other programs can drop or overwrite our variables, and no hook of ours sees it. But they find Node
// on the PATH. So the run puts a script called `node` there, which puts the variables back and starts the real one.

import { builtin } from '../../../report/builtins.js';
import { RunEnvironment } from './environment.js';

const { existsSync, mkdirSync, rmSync, writeFileSync } = builtin('node:fs');
const { join } = builtin('node:path');

const quoted = (text: string): string => `'${text.replaceAll("'", String.raw`'\''`)}'`;

/** dash drops variables with names such as `A-B`. With `-p`, bash reads no start-up file. */
const shell = (): string => (existsSync('/bin/bash') ? '/bin/bash -p' : '/bin/sh');

function script({ flag, run, preload, shimFolder }: RunEnvironment): string {
  const own = quoted(`:${shimFolder}:`);
  const helper = [process.execPath, __filename, flag, run].map(quoted).join(' ');
  return `#!${shell()}
iosan_path=$PATH
PATH=:$PATH:
while [ "\${PATH#*${own}}" != "$PATH" ]; do PATH=\${PATH%%${own}*}:\${PATH#*${own}}; done
PATH=\${PATH#:}
PATH=\${PATH%:}
case "$* $NODE_OPTIONS" in
  *--env-file* | *-permission*) iosan_whole= ;;
  *${quoted(preload)}*) iosan_whole=$IOSAN_RUN ;;
  *) iosan_whole= ;;
esac
[ -n "$iosan_whole" ] || eval "$(
  set -- "\${NODE_OPTIONS+=}$NODE_OPTIONS" "$@"
  unset NODE_OPTIONS NODE_CHANNEL_FD NODE_UNIQUE_ID NODE_V8_COVERAGE
  ${helper} "$@" </dev/null 2>/dev/null
)"
case " $* " in
  *" --run "* | *" --run="*) iosan_node=$(command -v node) && PATH=$iosan_path && exec "$iosan_node" "$@" ;;
esac
exec node "$@"
`;
}

/** Where it cannot be written, as on a full disk, the command runs without it. */
export function writeShim(environment: RunEnvironment): void {
  const { shimFolder } = environment;
  try {
    if (!existsSync(shimFolder)) mkdirSync(shimFolder);
    writeFileSync(join(shimFolder, 'node'), script(environment), { mode: 0o700 });
  } catch {
    rmSync(shimFolder, { recursive: true, force: true });
  }
}

/** The script's helper: prints the commands that mend its environment. `options` is `=VALUE`, or empty for none. */
function printChanges([flag = '', run = '', options = '', ...args]: string[]): void {
  const given = { ...process.env, NODE_OPTIONS: options === '' ? undefined : options.slice(1) };
  const whole = new RunEnvironment(flag, run).forCommand({ file: process.execPath, args }, given);
  for (const [name, value] of Object.entries(whole)) {
    if (name === 'PATH' || value === Reflect.get(given, name)) continue;
    console.log(value === undefined ? `unset ${name}` : `export ${name}=${quoted(value)}`);
  }
}

if (require.main === module) printChanges(process.argv.slice(2));
