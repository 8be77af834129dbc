import { defineRule } from '../../core/define-rule.js';
import { lateCallsOnFiles } from './files.js';
import { lateCallsOnObjects } from './objects.js';
import { lateCallsOnWebStreams } from './web.js';

export const useAfterCloseRule = defineRule({
  id: 'use-after-close',
  symptom: 'stray-error',
  party: 'caller',
  severity: 'error',
  otherSide: 'second-call',
  summary: 'A file or stream was used after it was closed.',
  detail:
    'The number of a closed descriptor is soon given to another file, which then gets the call. It is an error on descriptors and where the call throws. It is a warning elsewhere, and for a web stream that reads ahead on a closed `FileHandle`. A call on the controller of a cancelled web stream is reported only if nothing catches what it throws.',
  advice: 'Close only when every use is over, and forget the descriptor or object when you do.',
  create: (context) => ({
    file: () => lateCallsOnFiles(context),
    object: () => lateCallsOnObjects(context),
    web: () => lateCallsOnWebStreams(context),
  }),
});
