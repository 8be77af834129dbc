import type { Finding, Sink } from '../../report/finding.js';
import { say } from '../../report/terminal.js';
import { causeOf } from '../../report/usage-error.js';

const failedSinks = new WeakSet<Sink>();

/** A sink that throws or rejects is mentioned once, and stays in use. */
export function callSink(sink: Sink, finding: Finding): void {
  const complain = (error: unknown): void => {
    if (!failedSinks.has(sink)) say(`a sink failed: ${causeOf(error)}`);
    failedSinks.add(sink);
  };
  try {
    (sink(finding) as Partial<PromiseLike<unknown>> | undefined)?.then?.(undefined, complain);
  } catch (error) {
    complain(error);
  }
}
