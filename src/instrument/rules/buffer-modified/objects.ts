import type { Handlers } from '../../core/dispatcher.js';
import type { Call } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import { Snapshot } from '../../core/snapshot.js';
import { blameImplementer } from '../shared/report-call.js';

export function reportModified(call: Call, change: string): void {
  blameImplementer(call, 'buffer-modified', `changed the buffer that it was given: ${change}.`);
}

/** For a write that has returned, with a result or a promise. Until then only the writer can have acted. */
export function checkModified(call: Call): void {
  const { snapshot, bytes } = call;
  if (snapshot === undefined || bytes === undefined || !snapshot.differs(bytes)) return;
  reportModified(call, snapshot.describeChange(bytes));
  snapshot.release();
  call.snapshot = Snapshot.of(bytes);
}

export function modifiedByObjects(_context: RuleContext): Handlers<'object'> {
  return {};
}
