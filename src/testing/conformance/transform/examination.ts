import { ContractError } from '../../../report/contract-error.js';
import type { Finding } from '../../../report/finding.js';
import { conclude } from './conclude.js';
import { timersAreFake } from '../real-time.js';
import { type Cut, cutsOf, simplify, WHOLE } from './cuts.js';
import { type Comparison, comparisonFor, describeFailure, differenceOf } from './output.js';
import type { Sample } from './sample.js';
import type { Run, Runner } from './runner.js';

/** One call of `testTransform`, from the point where it knows what the whole sample gives. */
export class Examination {
  readonly #runner: Runner;
  readonly #sample: Sample;
  readonly #whole: Run;
  readonly #comparison: Comparison;
  readonly #findings = new Map<string, Finding>();

  constructor(runner: Runner, sample: Sample, whole: Run, comparison: Comparison | undefined) {
    this.#runner = runner;
    this.#sample = sample;
    this.#whole = whole;
    this.#comparison = comparison ?? comparisonFor(whole, sample.bytes);
  }

  async examine(seed: number): Promise<void> {
    const whole = await this.#admit(this.#whole, WHOLE);
    await this.#confirm(WHOLE, whole);
    for (const cut of cutsOf(this.#sample.bytes, seed).map((points) => this.#sample.fit(points))) {
      if (cut.length > 0 && (await this.#differs(cut)))
        await this.#condemn(await simplify(cut, (fewer) => this.#differs(fewer)));
    }
    conclude([...this.#findings.values()]);
    if (whole.failure === undefined) return;
    const { error } = whole.failure;
    throw new Error(`iosan: the transform fails on the sample, however it is cut: ${describeFailure(error)}`, {
      cause: error,
    });
  }

  async #run(cut: Cut): Promise<Run> {
    return this.#admit(await this.#runner.run(this.#sample, cut), cut);
  }

  async #differs(cut: Cut): Promise<boolean> {
    return differenceOf(this.#whole, await this.#run(cut), this.#comparison) !== undefined;
  }

  /** Keeps a run's findings, and ends the test if it hung. */
  async #admit(run: Run, cut: Cut): Promise<Run> {
    for (const finding of run.findings) {
      if (!this.#findings.has(finding.fingerprint)) this.#findings.set(finding.fingerprint, finding);
    }
    if (!run.hung) return run;
    const input = `the sample ${this.#sample.describe(cut)}`;
    const explained = run.findings.some(({ rule, severity }) => rule === 'never-settles' && severity === 'error');
    const message = `Given ${input}, the transform stopped after ${run.items.length} chunks of output, and never ended.`;
    const own = explained ? [] : await this.#runner.report(run, 'never-settles', message);
    const hint = timersAreFake() ? ' Timers are faked: one that the transform waits for never fires.' : '';
    conclude([...own, ...this.#findings.values()], `The transform hung on ${input}.${hint}`);
    return run;
  }

  /** Ends the test if the same input gives another output this time. */
  async #confirm(cut: Cut, earlier: Run): Promise<void> {
    const difference = differenceOf(earlier, await this.#run(cut), this.#comparison);
    if (difference === undefined) return;
    const details = [
      `The transform is not deterministic: it differs from itself on the same input, the sample ${this.#sample.describe(cut)}.`,
      `  One run: ${difference.shown[0]}`,
      `  Another: ${difference.shown[1]}`,
    ].join('\n');
    conclude([...this.#findings.values()], details);
    throw new ContractError([], details);
  }

  /** Ends the test with `chunk-dependent`, once both outputs have proved to repeat. */
  async #condemn(cut: Cut): Promise<void> {
    const run = await this.#run(cut);
    await this.#confirm(cut, run);
    await this.#confirm(WHOLE, this.#whole);
    const how = this.#sample.describe(cut);
    const difference = differenceOf(this.#whole, run, this.#comparison);
    if (difference === undefined) {
      throw new ContractError(
        [],
        `The transform is not deterministic: it differs from itself on the same input, the sample ${how}.`,
      );
    }
    const message = `The sample ${how} gives other output than the sample whole: ${difference.summary}.`;
    const findings = [...(await this.#runner.report(run, 'chunk-dependent', message)), ...this.#findings.values()];
    const details = `  Whole: ${difference.shown[0]}\n  Cut:   ${difference.shown[1]}`;
    conclude(findings, details);
  }
}
