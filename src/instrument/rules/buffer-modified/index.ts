import { defineRule } from '../../core/define-rule.js';
import { followChunks } from '../shared/chunks/follow-chunks.js';
import { modifiedByObjects } from './objects.js';
import { reportSharedChange } from './streams.js';

export const bufferModifiedRule = defineRule({
  id: 'buffer-modified',
  symptom: 'corrupt',
  party: 'implementer',
  severity: 'error',
  summary: 'A writer changed the bytes that it was given.',
  detail:
    'The buffer belongs to the caller, who may still need it. A stream may change a chunk that nobody else has, so on streams this is reported only when another consumer shares the bytes.',
  advice: 'Copy the bytes before you change them.',
  create: (context) => ({
    stream: () => followChunks(),
    chunk: () => ({
      'chunk:modify': (event) => reportSharedChange(context, event),
    }),
    object: () => modifiedByObjects(context),
  }),
});
