// No state and no hooks: `iosan run` and its `node` script use this too.

import { appendToFile, builtin, hrtime, readTextIfThere } from '../../../report/builtins.js';
import { RUN_VARIABLE, type RunSettings, spoolPart, type SpoolRecord } from '../../../report/run-channel.js';
import { type Command, findProgram, nodeOptionsOf, valuesOf } from './program.js';

export type Environment = Record<string, string | undefined>;

const { delimiter, dirname, join, resolve } = builtin('node:path');

export const REGISTER = resolve(__dirname, '..', '..', '..', 'register.js');

/** Tells a child what its parent did not mean it to have: `all` our variables, or only the `preload`. */
const ADDED_VARIABLE = 'IOSAN_ADDED';

const NAMES_NODE = /(?:^|[\s"'\\/;&|(])(?:node|nodejs|npm|npx|yarn|pnpm)(?:\.exe|\.cmd)?(?:$|[\s"'])/;
const SHELL = /(?:^|[\\/])(?:(?:ba|da|z)?sh|cmd\.exe)$/;
const PERMISSION_MODEL = /(?:^|\s)--(?:experimental-)?permission(?:$|\s)/;

const NO_PERMISSION =
  "Node's permission model did not let a process read iosan. Give it --allow-fs-read for iosan's folder and " +
  '--allow-fs-write for the temporary folder.';

/** Node passes inherited keys on to a child too. */
function copyOf(given: Environment): Environment {
  const copy: Environment = {};
  for (const name in given) copy[name] = given[name];
  return copy;
}

/** Node takes `NODE_OPTIONS` from an `--env-file` only where the variable is not set, and under a run it always is. */
function optionsInEnvFiles(options: readonly string[], cwd = ''): string | undefined {
  return valuesOf(options, /^--env-file(?:-if-exists)?$/)
    .map((file) => builtin('node:util').parseEnv(readTextIfThere(resolve(cwd, file)) ?? '') as Environment)
    .findLast((variables) => variables.NODE_OPTIONS !== undefined)?.NODE_OPTIONS;
}

function mayReadIosan(options: readonly string[], cwd = ''): boolean {
  return valuesOf(options, /^--allow-fs-read$/).some(
    (allowed) => allowed === '*' || `${dirname(REGISTER)}/`.startsWith(resolve(cwd, allowed.replace(/\*$/, ''))),
  );
}

/** What a thread under `iosan run` needs in its environment, and how to give it to one that lacks it. */
export class RunEnvironment {
  /** Holds the `node` script that puts the variables back. It is on the `PATH` of every program but Node. */
  readonly shimFolder: string;
  readonly preload: string;
  readonly #spool: string;

  /** `flag` and `run` are the values of `IOSAN` and `IOSAN_RUN`. */
  constructor(
    readonly flag: string,
    readonly run: string,
  ) {
    const { preload, spool } = JSON.parse(run) as RunSettings;
    this.preload = preload;
    this.#spool = spool;
    this.shimFolder = join(spool, 'bin');
  }

  /** The environment that keeps `command` under the run. It is `given` itself where nothing need change. */
  forCommand(command: Command, given: Environment): Environment {
    if (!this.#isOurs(given)) return given;
    const options = nodeOptionsOf(command, given.PATH);
    if (options !== undefined) {
      const env = this.forNode(options, given, command.cwd);
      // `node --run` starts a shell, and loads no preload first.
      return valuesOf(options, /^--run$/).length > 0 ? this.#withShim(env, command.cwd) : env;
    }
    // The shim cannot help a command line that names Node by its path, or one that has no `PATH`.
    const line = [command.file, ...(SHELL.test(command.file) ? command.args : [])].join(' ');
    const wantsVariables = given.IOSAN !== undefined || NAMES_NODE.test(line);
    const isRestricted = PERMISSION_MODEL.test([...command.args, given.NODE_OPTIONS].join(' '));
    return this.#withShim(wantsVariables && !isRestricted ? this.complete(given) : given, command.cwd);
  }

  /** The same for Node itself, started with `options`. */
  forNode(options: readonly string[], given: Environment, cwd?: string): Environment {
    if (!this.#isOurs(given)) return given;
    const own = this.#withoutPreload(given.NODE_OPTIONS);
    const wanted = own ?? optionsInEnvFiles(options, cwd);
    const all = [...(wanted?.split(/\s+/) ?? []), ...options];
    if (PERMISSION_MODEL.test(all.join(' ')) && !mayReadIosan(all, cwd)) {
      this.#countUnchecked(NO_PERMISSION);
      return { ...copyOf(given), NODE_OPTIONS: own };
    }
    return this.complete(wanted === own ? given : { ...copyOf(given), NODE_OPTIONS: wanted });
  }

  /** `given` with the variables that it lacks. The Node that gets them hides them again. */
  complete(given: Environment): Environment {
    const { IOSAN: flag, NODE_OPTIONS: options } = given;
    const hasPreload = String(options).includes(this.preload);
    if (!this.#isOurs(given) || (flag !== undefined && hasPreload)) return given;
    return {
      ...copyOf(given),
      NODE_OPTIONS: hasPreload ? options : [this.preload, ...(options === undefined ? [] : [options])].join(' '),
      IOSAN: flag ?? this.flag,
      [RUN_VARIABLE]: this.run,
      [ADDED_VARIABLE]: flag === undefined ? 'all' : (given[ADDED_VARIABLE] ?? 'preload'),
    };
  }

  /** Takes out of this thread's environment what its parent put in, so that the program sees what it was given. */
  hideAdditions(): void {
    const { env } = process;
    if (env.PATH?.includes(this.shimFolder)) env.PATH = this.#withoutShim(env.PATH);
    const added = env[ADDED_VARIABLE];
    if (added === undefined) return;
    const own = this.#withoutPreload(env.NODE_OPTIONS);
    if (own === undefined) delete env.NODE_OPTIONS;
    else env.NODE_OPTIONS = own;
    for (const name of added === 'all' ? [ADDED_VARIABLE, RUN_VARIABLE, 'IOSAN'] : [ADDED_VARIABLE]) delete env[name];
  }

  /** Whoever sets or removes just one of `IOSAN` and `IOSAN_RUN` knows of iosan, and is left to it. */
  #isOurs({ IOSAN: flag, [RUN_VARIABLE]: run }: Environment): boolean {
    return flag === undefined ? run === undefined : run === this.run;
  }

  #withoutPreload(options: string | undefined): string | undefined {
    if (options === undefined || options === this.preload) return undefined;
    return String(options).replace(`${this.preload} `, '').replace(this.preload, '');
  }

  #withoutShim(searchPath: string): string {
    return searchPath
      .split(delimiter)
      .filter((folder) => folder !== this.shimFolder)
      .join(delimiter);
  }

  /** A program that could not have found `node` must not find ours. */
  #withShim(given: Environment, cwd: string | undefined): Environment {
    if (typeof given.PATH !== 'string' || process.platform === 'win32' || this.shimFolder.includes(delimiter))
      return given;
    const searchPath = this.#withoutShim(given.PATH);
    if (findProgram('node', searchPath, cwd) === undefined) return given;
    return { ...copyOf(given), PATH: this.shimFolder + delimiter + searchPath };
  }

  #countUnchecked(reason: string): void {
    const file = spoolPart(join(this.#spool, `${process.pid}-${hrtime().join('-')}`), 0);
    try {
      appendToFile(file, `${JSON.stringify({ type: 'unchecked', reason } satisfies SpoolRecord)}\n`);
    } catch {
      // The run is over.
    }
  }
}
