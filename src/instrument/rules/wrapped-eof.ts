import { defineRule } from '../core/define-rule.js';
import { type Call, directionOf } from '../core/resources/object-call.js';
import { meansEnd, wrapsEnd } from '../model/go-errors.js';
import { blameImplementer } from './shared/report-call.js';

/** For a call that gave `error`, which its caller will take for a failure. */
export function checkWrappedEof(call: Call, error: unknown): void {
  const { kind } = call.method;
  if (kind === 'readFrom' && meansEnd(error)) {
    blameImplementer(call, 'wrapped-eof', 'gave EOF. Reaching the end of its input is success, so it must give null.');
  } else if (directionOf(kind) === 'read' && kind !== 'writeTo' && wrapsEnd(error)) {
    blameImplementer(call, 'wrapped-eof', 'gave an error that wraps EOF. Callers know the end only by EOF itself.');
  }
}

export const wrappedEofRule = defineRule({
  id: 'wrapped-eof',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: '`EOF` was wrapped in another error, or `readFrom` returned it.',
  detail:
    'Callers test `err === EOF`, so a wrapped `EOF` looks like a failure. `readFrom` is meant to read all of its input, so for it the end is a success.',
  advice: 'Return `EOF` itself from a read, and `null` from a `readFrom` that reached the end.',
  create: () => ({}),
});
