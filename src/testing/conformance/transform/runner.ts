import { engine } from '../../../instrument/setup/shared-engine.js';
import type { Finding } from '../../../report/finding.js';
import type { RuleId } from '../../../report/rules.js';
import { nextTurn } from '../real-time.js';
import { HUNG, unlessHung } from '../watchdog.js';
import type { Cut } from './cuts.js';
import { driverFor } from './drivers.js';
import type { Output } from './output.js';
import type { Sample } from './sample.js';

/** One run of a fresh transform. */
export interface Run extends Output {
  transform: object;
  hung: boolean;
  findings: Finding[];
}

function check(transform: object): void {
  try {
    engine().check(transform, { mode: 'record', stress: false });
  } catch (error) {
    // A stream of a kind that iosan does not know, such as a polyfill, can still be compared with itself.
    if ((error as Error).name !== 'TypeError') throw error;
  }
}

/** Runs fresh transforms under all the checks, and keeps their findings out of the process's report. */
export class Runner {
  readonly #make: () => unknown;
  readonly #timeout: number | undefined;
  readonly #used = new WeakSet<object>();

  constructor(make: () => unknown, timeout: number | undefined) {
    this.#make = make;
    this.#timeout = timeout;
  }

  async run(sample: Sample, cut: Cut): Promise<Run> {
    const output: Output = { items: [], objectMode: undefined };
    let transform!: object;
    let hung = false;
    const findings = await engine().capture(async () => {
      transform = (await this.#make()) as object;
      if (this.#used.has(transform)) {
        throw new TypeError(
          'iosan: testTransform() needs a fresh transform from each call of make(). It got one twice.',
        );
      }
      if (typeof transform === 'object' && transform !== null) check(transform);
      const driver = driverFor(transform);
      // A generator function starts afresh with each call.
      if (typeof transform !== 'function') this.#used.add(transform);
      try {
        hung =
          (await unlessHung((progress) => driver.run(sample.pieces(cut), output, progress), this.#timeout)) === HUNG;
      } catch (error) {
        output.failure = { error };
      }
      // Some faults show just after the end.
      await nextTurn();
      if (hung && !engine().auditWebStream(transform)) engine().auditStream(transform);
      if (hung || output.failure !== undefined) driver.abandon();
    });
    return { ...output, transform, hung, findings };
  }

  /** A finding about the transform of `run`. */
  report({ transform, hung }: Run, rule: RuleId, message: string): Promise<Finding[]> {
    const maker = typeof transform === 'function' ? (transform as () => unknown) : this.#make;
    return engine().capture(() => engine().reportOnTransform(transform, maker, { rule, message }, hung));
  }
}
