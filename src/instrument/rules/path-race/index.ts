import { defineRule } from '../../core/define-rule.js';
import { overlapsByPath } from './overlaps.js';

export const pathRaceRule = defineRule({
  id: 'path-race',
  symptom: 'corrupt',
  party: 'caller',
  severity: 'error',
  otherSide: 'second-call',
  summary: 'A file was used while a write to it was unfinished.',
  detail:
    '`writeFile`, `copyFile` and a write stream first empty the file, and fill it in later steps. A read, a rename or another write in between meets half a file. It is a warning for appends, for writes of equal content, for a write that begins during a read, and for a read whose line reads the file again.',
  advice:
    'Wait for the write before you use the file again, and make updates one at a time. If readers cannot wait, write to a new file with a name of its own and rename that into place.',
  create: (context) => ({ path: () => overlapsByPath(context) }),
});
