import { ContractError } from '../../report/contract-error.js';
import { causeOf } from '../../report/usage-error.js';
import type { OpenWait } from '../../report/waiting.js';
import { Subject } from './subject.js';
import type { Violation } from './violation.js';

/** Where the checker's results go. `setup` connects it to `output`, which no hook, model or rule imports. */
interface Outbox {
  report(subject: Subject, violation: Violation): ContractError | undefined;
  fault(error: unknown): void;
  cannotCheck(reason: string): void;
  /** Saves what the thread waits for now, in place of what was saved before, in case it is ended by force. */
  saveWaiting(waits: OpenWait[]): void;
  saveProgress(): void;
}

/** It is connected before any hook is in place. */
export const outbox = {} as Outbox;

export function connectOutbox(output: Outbox): void {
  Object.assign(outbox, output);
}

/** Records a fault inside iosan, and never throws. The program goes on, but the run cannot pass as clean. */
export function fault(error: unknown): void {
  outbox.fault(error);
}

/** Says, once, what is not checked or judged in this thread. `reason` is a sentence. It fails no run. */
export function cannotCheck(reason: string): void {
  outbox.cannotCheck(reason);
}

/** What was thrown, as text. It never throws. */
export function stackTextOf(error: unknown): string {
  try {
    const { stack } = Object(error) as Error;
    return typeof stack === 'string' ? stack : causeOf(error);
  } catch {
    // Reading a stack runs the program's `Error.prepareStackTrace`.
    return 'an error that cannot be read';
  }
}
