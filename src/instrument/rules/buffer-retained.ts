import { defineRule } from '../core/define-rule.js';

export const bufferRetainedRule = defineRule({
  id: 'buffer-retained',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'A reader or writer used the buffer after returning.',
  detail:
    'The caller may reuse its buffer as soon as `read` or `write` is over. To show this bug, `--stress` and the conformance tests overwrite the buffer after each call.',
  advice: 'Copy the bytes that you need before you return.',
  create: (context) => ({
    object: () => ({
      'buffer:touch': ({ call, usedAt, atExit }) =>
        context.report(call.subject, {
          message: `${call.label} kept the buffer, and ${usedAt ? 'used it' : 'wrote to it'} after the call was over.`,
          blame: [call.method, usedAt],
          stacks: { 'Used at': usedAt },
          late: atExit || call.captured,
        }),
    }),
  }),
});
