import { engine } from '../../instrument/setup/shared-engine.js';
import { ContractError } from '../../report/contract-error.js';
import type { Finding } from '../../report/finding.js';
import type { RuleId } from '../../report/rules.js';
import { sleep, withRealTicks } from './real-time.js';
import { HUNG, unlessHung } from './watchdog.js';

export interface TrialOptions {
  /** What findings call the object. Default: its class name. */
  name?: string;
  /** Milliseconds that one call may take. Default: a second, or up to 30 while a timer or request is pending. */
  timeout?: number;
}

const STOPPED = Symbol('stopped');

/** How long a trial waits, after its last call, for what the object may still do. */
export const LATE_USE_MS = 25;

/** The test is the caller, so a caller's warning is about code further in, and is not the object's to answer for. */
function counts({ severity, party }: Finding): boolean {
  return severity === 'error' || party === 'implementer';
}

/** One run of a conformance test on one fresh object. Its findings stay out of the process's report. */
export class Trial {
  name: string;
  /** The functions to blame for what the test sees for itself, best first. */
  suspects: unknown[] = [];
  /** Runs when a step hangs, and may report the cause more exactly. */
  onHang: (() => void) | undefined = undefined;
  /** Runs if the trial is cut short. */
  onAbandon: (() => unknown) | undefined = undefined;
  #waitingFor = '';
  #progress = (): void => {};
  #broken = false;
  #cause: unknown = undefined;

  private constructor({ name = 'Object', timeout }: TrialOptions) {
    if (timeout !== undefined && (typeof timeout !== 'number' || !(timeout > 0))) {
      throw new TypeError(`iosan: the "timeout" option must be a number of milliseconds, not ${String(timeout)}.`);
    }
    this.name = name;
  }

  /** Rejects with a `ContractError` if `script` led to a finding, or else with what `script` throws. */
  static async run(options: TrialOptions, script: (trial: Trial) => Promise<void>): Promise<void> {
    const trial = new Trial(options);
    let thrown: { error: unknown } | undefined;
    const all = await engine().capture(() =>
      withRealTicks(() => trial.#watch(script, options.timeout)).catch((error: unknown) => (thrown = { error })),
    );
    if (thrown !== undefined) await engine().capture(() => trial.#abandon());
    const findings = all.filter(counts);
    if (findings.length > 0) {
      throw Object.assign(new ContractError(findings), trial.#cause === undefined ? {} : { cause: trial.#cause });
    }
    if (thrown !== undefined) throw thrown.error;
  }

  /** The sink for the objects under test. After a finding, the next step ends the trial. */
  readonly sink = (finding: Finding): void => {
    this.#broken ||= counts(finding);
  };

  /** Waits for `work`. `label` names the call, as in `read(3 bytes)`, in case it hangs. */
  async step<T>(label: string, work: T | PromiseLike<T>): Promise<T> {
    this.#waitingFor = label;
    const result = await work;
    this.#progress();
    if (this.#broken) throw STOPPED;
    return result;
  }

  /** Ends the trial with a finding, unless the checks have made one already. `message` must hold none of the data. */
  fail(rule: RuleId, message: string, cause?: unknown): never {
    this.#cause = cause;
    const blame = this.suspects.filter((suspect): suspect is () => unknown => typeof suspect === 'function');
    if (!this.#broken)
      engine().reportByName(this.name, { rule, message, blame, severity: 'error', party: 'implementer' });
    this.#broken = true;
    throw STOPPED;
  }

  async #watch(script: (trial: Trial) => Promise<void>, timeout: number | undefined): Promise<void> {
    const result = await unlessHung((progress) => {
      this.#progress = progress;
      return script(this);
    }, timeout);
    if (result !== HUNG) return;
    if (!this.#broken) this.onHang?.();
    this.fail('never-settles', `${this.#waitingFor} never finished.`);
  }

  async #abandon(): Promise<void> {
    // It may hang or fail as the object did, and the finding is what matters.
    const closing = (async () => this.onAbandon?.())().catch(() => {});
    await Promise.race([closing, sleep(0)]);
  }
}
