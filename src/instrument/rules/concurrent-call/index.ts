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
    'A read or write without a position starts where the last one ended. When two overlap, either can go first, so their bytes can land in any order. It is an error for file writes, and a warning elsewhere. `appendFile`, and a synchronous write at exit or inside the sonic-boom package, get no error.',
  advice: 'Wait for each call before you make the next, or give each its own position.',
  create: (context) => ({
    file: () => overlapsOnFiles(context),
    object: () => overlapsOnObjects(context),
  }),
});
