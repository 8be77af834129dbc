import { RUN_VARIABLE, type RunSettings } from '../../../report/run-channel.js';

export type Environment = Record<string, string | undefined>;

/** Tells a child what its parent did not mean it to have: `all` our variables, or only the `preload`. */
const ADDED_VARIABLE = 'IOSAN_ADDED';

/** What a thread under `iosan run` needs in its environment, and how to give it to one that lacks it. */
export class RunEnvironment {
  readonly #flag = process.env.IOSAN;
  readonly #run = process.env[RUN_VARIABLE];
  readonly #preload: string;

  constructor({ preload }: RunSettings) {
    this.#preload = preload;
  }

  /**
   * `given` with what it lacks, or `undefined` to leave it. Whoever sets or removes one of `IOSAN` and `IOSAN_RUN` knows
   * of iosan and is left to it. An environment with neither is completed only for Node, which will hide them again.
   */
  complete(given: Environment, isNode: boolean): Environment | undefined {
    const { IOSAN: flag, [RUN_VARIABLE]: run, NODE_OPTIONS: options } = given;
    const isBare = flag === undefined && run === undefined;
    const hasPreload = String(options).includes(this.#preload);
    if (isBare ? !isNode : flag === undefined || run !== this.#run || hasPreload) return undefined;
    const whole: Environment = {};
    // Node passes inherited keys on too.
    for (const name in given) whole[name] = given[name];
    whole.NODE_OPTIONS = options === undefined ? this.#preload : `${this.#preload} ${options}`;
    whole[ADDED_VARIABLE] = isBare ? 'all' : 'preload';
    return isBare ? { ...whole, IOSAN: this.#flag, [RUN_VARIABLE]: this.#run } : whole;
  }

  /** Takes out of this thread's environment what `complete` put in, so that the program sees what it was given. */
  hideAdditions(): void {
    const { env } = process;
    const added = env[ADDED_VARIABLE];
    if (added === undefined) return;
    if (env.NODE_OPTIONS === this.#preload) delete env.NODE_OPTIONS;
    else if (env.NODE_OPTIONS !== undefined) env.NODE_OPTIONS = env.NODE_OPTIONS.replace(`${this.#preload} `, '');
    for (const name of added === 'all' ? [ADDED_VARIABLE, RUN_VARIABLE, 'IOSAN'] : [ADDED_VARIABLE]) delete env[name];
  }
}
