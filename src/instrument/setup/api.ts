import type { Finding } from '../../report/finding.js';
import type { WaitChain } from '../../report/waiting.js';
import { parseFlag } from '../core/options/flag.js';
import type { CheckOptions, Configuration } from '../core/options/options.js';
import { withDeclarations } from '../hooks/objects/declarations.js';
import { engineIfPossible, readFlag } from './host.js';
import { runningEngine } from './shared-engine.js';

let flagIsOn: boolean | undefined;

/** Whether `checked(x)` checks: `IOSAN` is on, or `configure` set a mode. Throws if `IOSAN` holds an unknown word. */
export function isEnabled(): boolean {
  return runningEngine()?.isEnabled() ?? (flagIsOn ??= parseFlag(readFlag()) !== undefined);
}

/**
 * Checks every call on a reader or writer. Off, it returns `target` itself. On, Node streams, file handles and web
 * streams are checked in place, and other objects through a proxy that takes their place.
 *
 * @throws TypeError if checking is on and `target` is no reader or writer.
 */
export function checked<T extends object>(target: T, options?: CheckOptions): T {
  if (options?.mode === undefined && !isEnabled()) return target;
  return engineIfPossible()?.check(target, withDeclarations(target, options ?? {})) ?? target;
}

/** Changes this thread's settings. What is left out stays as it was. */
export function configure(configuration: Configuration): void {
  engineIfPossible()?.configure(configuration);
}

/** The distinct findings of this thread so far, oldest first. */
export function findings(): Finding[] {
  return runningEngine()?.findings() ?? [];
}

/**
 * What this thread's I/O is waiting for now, as chains of streams with the cause marked, oldest first. Idle servers,
 * idle sockets and stdin are not listed. Off, the list is empty.
 */
export function waiting(): WaitChain[] {
  return runningEngine()?.waiting() ?? [];
}

/**
 * Gives the findings made while `fn` runs, and keeps them out of the terminal, the report and the exit code. It is for
 * tests that misuse a stream on purpose. If `fn` throws or rejects, so does this.
 */
export function capture(fn: () => unknown): Promise<Finding[]> {
  return engineIfPossible()?.capture(fn) ?? new Promise((resolve) => resolve(fn())).then(() => []);
}
