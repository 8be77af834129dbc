import { defineRule } from '../../core/define-rule.js';
import { overlapsOnFiles } from './files.js';
import { overlapsOnObjects } from './objects.js';

export const concurrentCallRule = defineRule({
  id: 'concurrent-call',
  symptom: 'corrupt',
  party: 'caller',
  severity: 'error',
  otherSide: 'second-call',
  summary: 'Calls that share one position ran at the same time.',
  detail:
    'A read or write without a position starts where the last one ended. When two overlap, either can go first, so their bytes can land in any order. It is an error for file writes, except for `appendFile` and a last synchronous flush, and a warning elsewhere.',
  advice: 'Wait for each call before you make the next, or give each its own position.',
  create: (context) => ({
    file: () => overlapsOnFiles(context),
    object: () => overlapsOnObjects(context),
  }),
});
