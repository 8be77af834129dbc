import { defineRule } from '../../core/define-rule.js';
import { secondClosesOnFiles } from './files.js';
import { secondClosesOnObjects } from './objects.js';
import { secondClosesOnWebStreams } from './web.js';

export const doubleCloseRule = defineRule({
  id: 'double-close',
  symptom: 'stray-error',
  party: 'caller',
  severity: 'error',
  otherSide: 'second-call',
  summary: 'A file or stream was closed twice.',
  detail:
    'A second close of a descriptor can close another file that got the same number. It is an error on descriptors and where the call throws, and a warning elsewhere.',
  advice: 'Close in one place, or remember that you have closed.',
  create: (context) => ({
    file: () => secondClosesOnFiles(context),
    object: () => secondClosesOnObjects(context),
    web: () => secondClosesOnWebStreams(context),
  }),
});
