import { defineRule } from '../../core/define-rule.js';
import { shortReadsOnFiles } from './files.js';
import { shortReadsOnObjects } from './objects.js';

export const shortReadIgnoredRule = defineRule({
  id: 'short-read-ignored',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'warning',
  summary: 'A partial read was taken for a full one, or for the end.',
  detail:
    'A read may give fewer bytes than were asked for while more remain. A file has ended only when a read gives 0 bytes. A reader in the style of Deno ends with `null`.',
  advice: 'Use the returned count, and read again until you have enough or reach the end.',
  create: (context) => ({
    file: () => shortReadsOnFiles(context),
    object: () => shortReadsOnObjects(context),
  }),
});
