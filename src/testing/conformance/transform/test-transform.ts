import { isUint8Array } from '../../../io/arguments.js';
import { withRealTicks } from '../real-time.js';
import { WHOLE } from './cuts.js';
import { Examination } from './examination.js';
import { differenceOf } from './output.js';
import { type Run, Runner } from './runner.js';
import { Sample } from './sample.js';

/** A Node Transform or Duplex of any stream library, or a web TransformStream or other pair of web streams. */
export type TransformLike = { write(chunk: never): unknown; end(): unknown } | { readable: object; writable: object };

/** An async generator function, as `pipeline()` takes one between two streams. */
export type GeneratorTransform<Chunk = Buffer> = (
  source: AsyncIterable<Chunk>,
  options: { signal: AbortSignal },
) => AsyncIterable<unknown>;

type Made = TransformLike | GeneratorTransform<never>;

export interface TestTransformOptions {
  /** Chooses the random cuts. Default: 1. */
  seed?: number;
  /** How to compare outputs. Default: `items` for objects, `joined` for bytes and text. */
  compare?: 'joined' | 'items';
  /** Milliseconds without progress that count as a hang. Default: 1000, or up to 30000 while a timer or request is pending. */
  timeout?: number;
}

function validate(make: unknown, sample: unknown, { seed, compare, timeout }: TestTransformOptions): void {
  const need = (holds: boolean, what: string): void => {
    if (!holds) throw new TypeError(`iosan: testTransform() needs ${what}.`);
  };
  need(typeof make === 'function', 'an async generator function, or a function that makes a fresh transform');
  need(typeof sample === 'string' || isUint8Array(sample), 'a sample that is a string or a Uint8Array');
  need(seed === undefined || Number.isInteger(seed), 'a whole number as its "seed" option');
  need([undefined, 'joined', 'items'].includes(compare), '"joined" or "items" as its "compare" option');
  need(timeout === undefined || timeout > 0, 'a number above 0 as its "timeout" option');
}

/** Text is fed as bytes, which can be cut in more places, unless the transform turns out to want strings. */
async function runWhole(runner: Runner, content: Uint8Array | string): Promise<[Sample, Run]> {
  const bytes = new Sample(content);
  const run = await runner.run(bytes, WHOLE);
  if (typeof content !== 'string' || run.hung) return [bytes, run];
  const takesBytes = (run.transform as { writableObjectMode?: boolean }).writableObjectMode === false;
  if (takesBytes) return [bytes, run];
  const text = new Sample(content, true);
  const textRun = await runner.run(text, WHOLE);
  const wantsText =
    !textRun.hung && textRun.failure === undefined && differenceOf(run, textRun, 'joined') !== undefined;
  return wantsText ? [text, textRun] : [bytes, run];
}

/**
 * Tests that a transform's output does not depend on how its input is cut, and that it keeps the stream contracts.
 * `make` must give a fresh transform each time, or be an async generator function that is the transform. It works whether `IOSAN` is on or off.
 *
 * @throws ContractError with the findings; its message shows both outputs.
 */
export function testTransform<Chunk = Buffer>(
  transform: GeneratorTransform<Chunk>,
  sample: Uint8Array | string,
  options?: TestTransformOptions,
): Promise<void>;
export function testTransform(
  make: () => Made | PromiseLike<Made>,
  sample: Uint8Array | string,
  options?: TestTransformOptions,
): Promise<void>;
export async function testTransform(
  make: (...args: never[]) => unknown,
  sample: Uint8Array | string,
  options: TestTransformOptions = {},
): Promise<void> {
  validate(make, sample, options);
  const isGenerator = Reflect.get(make, Symbol.toStringTag) === 'AsyncGeneratorFunction';
  const runner = new Runner(isGenerator ? () => make : make, options.timeout);
  await withRealTicks(async () => {
    await new Examination(runner, ...(await runWhole(runner, sample)), options.compare).examine(options.seed ?? 1);
  });
}
