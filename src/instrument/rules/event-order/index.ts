import { defineRule } from '../../core/define-rule.js';
import { reportStall } from '../shared/report-stall.js';
import { orderByHand } from './by-hand.js';
import { judgeFlagSetByHand } from './flag.js';
import { oldStyleOrder } from './old-style.js';

export const eventOrderRule = defineRule({
  id: 'event-order',
  symptom: 'stray-error',
  party: 'implementer',
  severity: 'warning',
  summary: "'end', 'finish' or 'close' came by hand, twice or out of order.",
  detail:
    "`pipeline`, `finished` and `for await` trust 'end', 'finish', 'close' and `destroyed`. Emitting or setting one by hand leaves the stream's own state behind. An old-style stream emits them all itself, and must emit 'end' once, after its last 'data'. It is an error if data is cut off.",
  advice: 'Use `push(null)`, `end()` and `destroy()`, and let the stream emit its own events.',
  create: (context) => ({
    stream() {
      context.on('stream', oldStyleOrder(context));
      return orderByHand(context);
    },
    endpoint: () => ({
      'endpoint:stall'(stall) {
        if (!stall.isLive) reportStall(context, stall, judgeFlagSetByHand(stall.target));
      },
    }),
  }),
});
