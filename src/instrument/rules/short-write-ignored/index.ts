import { defineRule } from '../../core/define-rule.js';
import { shortWritesOnFiles } from './files.js';
import { shortWritesOnObjects } from './objects.js';

export const shortWriteIgnoredRule = defineRule({
  id: 'short-write-ignored',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'error',
  summary: 'A write took only some bytes, and the rest was not written.',
  detail:
    '`fs.write()` and its kin may write fewer bytes than they were given, with no error: a nearly full disk, a quota or a limit on file size is enough. The caller must write the rest, starting at the right byte.',
  advice: 'Write again from the returned count until nothing is left.',
  create: (context) => ({
    file: () => shortWritesOnFiles(context),
    object: () => shortWritesOnObjects(context),
  }),
});
