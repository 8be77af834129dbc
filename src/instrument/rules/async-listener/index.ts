import { defineRule } from '../../core/define-rule.js';
import { pendingListeners } from './pending.js';

export const asyncListenerRule = defineRule({
  id: 'async-listener',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'warning',
  summary: "'end' came while an async listener was still at work.",
  detail:
    "A stream does not wait for the promise of a 'data' listener, nor `readline` for that of a 'line' listener. The calls overlap, and the code that runs at the end finds their work unfinished.",
  advice: 'Read with `for await`, or keep the promises and await them at the end.',
  create: (context) => ({
    listener: () => pendingListeners(context),
  }),
});
