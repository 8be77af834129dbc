import { defineRule } from '../core/define-rule.js';
import { blameImplementer, kindOf } from './shared/report-call.js';

const WORDING = {
  pair: (given: string) => `gave ${given}. It must give an array of two: [n, err].`,
  triple: (given: string) => `gave ${given}. It must give an array of three: [rune, size, err].`,
  count: (given: string) => `gave ${given}. It must give the number of bytes that it moved.`,
  position: (given: string) => `gave ${given} as the new position. It must be a number.`,
  error: (given: string) => `gave ${given} as its error. It must be an Error or null.`,
  byte: () => 'gave neither an error nor a byte, which is a whole number from 0 to 255.',
  character: () => 'gave neither an error nor a code point, which is a whole number from 0 to 0x10FFFF.',
};

export const invalidResultRule = defineRule({
  id: 'invalid-result',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'A read or write returned a value of the wrong shape.',
  detail:
    'There are two shapes, and an object must keep to one. Either a method returns `[n, err]`, where `err` is `null` or an Error. Or it returns the number of bytes, returns `null` at the end of input, and throws on failure.',
  advice: 'Return the same shape on every path.',
  create: (context) => ({
    object: () => ({
      'result:malformed': ({ call, value, expected }) =>
        blameImplementer(context, call, WORDING[expected](kindOf(value))),
    }),
  }),
});
