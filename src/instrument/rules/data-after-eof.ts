import { counted } from '../../report/counted.js';
import { defineRule } from '../core/define-rule.js';
import type { Handlers } from '../core/dispatcher.js';
import { type Call, CheckedObject, type ContractMethod } from '../core/resources/object-call.js';
import { RuleContext } from '../core/rule-context.js';
import { EVERY_WRITE } from './shared/object-writes.js';
import { blameImplementer } from './shared/report-call.js';

function followEnds(context: RuleContext): Handlers<'object'> {
  /** The method that has reported the end of an object's data. */
  const ends = context.state<{ by?: ContractMethod }, CheckedObject>(() => ({}));
  /** The reads that began after that. One that was pending at the time may still bring data. */
  const later = new WeakSet<Call>();
  const forget = ({ target }: { target: CheckedObject }): void => ends.delete(target);

  return {
    'read:call'(call) {
      const by = ends.peek(call.target)?.by;
      // A declared method may be a peek, which sees the end early.
      if (by?.name === call.method.name || (by?.standard && call.method.standard)) later.add(call);
    },
    'read:settle'(call) {
      const { target, method, count = 0 } = call;
      if (method.kind === 'readAt' || call.length === 0) return;
      const by = ends.peek(target)?.by;
      if (count > 0 && by !== undefined && later.has(call)) {
        const what = `gave ${counted(count, 'byte')} after ${by.name}() had reported the end`;
        blameImplementer(context, call, `${what}, with no seek or write between.`);
        forget(call);
      }
      if (call.outcome !== 'end') return;
      ends.of(target).by = method;
      EVERY_WRITE.turnOn(target);
    },
    'write:settle': EVERY_WRITE.gate(forget),
    'seek:settle': forget,
    'other:use': forget,
  };
}

export const dataAfterEofRule = defineRule({
  id: 'data-after-eof',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'warning',
  summary: 'A reader gave data after it reported the end.',
  detail:
    'Callers stop at the first end of input, so they never see what comes after it. A seek or a write in between makes more data legal.',
  advice: 'Report the end only when no more data can come.',
  create: (context) => ({
    object: () => followEnds(context),
  }),
});
