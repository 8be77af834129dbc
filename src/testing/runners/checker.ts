import { parseFlag } from '../../instrument/core/options/flag.js';
import { type Engine, engine } from '../../instrument/setup/shared-engine.js';

export type Tests = Engine['tests'];
export type TestRun = ReturnType<Tests['startTest']>;

/**
 * Checks the whole thread and gives its checker, or does nothing and gives `undefined` while `IOSAN` is off. A word in
 * `IOSAN` that is not known throws, which a runner shows as a failure of the set-up.
 */
export function startChecker(): Engine | undefined {
  if (parseFlag(process.env.IOSAN) === undefined) return undefined;
  engine().checkProcess();
  return engine();
}

export function raise(failure: Error | undefined): void {
  if (failure !== undefined) throw failure;
}

/** Adds what was stuck to a runner's own error for a timeout. Runners print its message or its stack. */
export function addToTimeout(error: unknown, stuck: string | undefined): void {
  const { message, stack } = Object(error) as Partial<Error>;
  if (stuck === undefined || typeof message !== 'string') return;
  const whole = `${message}\n\n${stuck}\n`;
  Reflect.set(error as object, 'message', whole);
  if (typeof stack === 'string')
    Reflect.set(
      error as object,
      'stack',
      stack.replace(message, () => whole),
    );
}
