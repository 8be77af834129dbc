import { defineRule } from '../../core/define-rule.js';
import { Resource } from '../../core/resources/resource.js';
import { running } from '../../core/running.js';
import { hasWideEdge } from '../../core/utf8.js';
import { checkDecoded, noteChunkEdges } from './cuts.js';
import { splitReporter } from './damage.js';

export const splitCharacterRule = defineRule({
  id: 'split-character',
  symptom: 'corrupt',
  party: 'caller',
  severity: 'warning',
  summary: 'A chunk that is cut inside a character was decoded alone.',
  detail:
    'A chunk can end between the bytes of one UTF-8 character. `text += chunk`, `chunk.toString()` and `decode(chunk)` then turn both parts into U+FFFD. It is an error when the damaged text is seen on its way to stdout, a file or a connection.',
  advice:
    "Call `setEncoding('utf8')` on the stream, pass `{ stream: true }` to `decode()`, or join the bytes before you decode them.",
  create(context) {
    let isDecodingWatched = false;

    function noteChunk(stream: Resource, chunk: Uint8Array): void {
      if (!noteChunkEdges(stream, chunk) || isDecodingWatched) return;
      isDecodingWatched = true;
      const reportSplit = splitReporter(context);
      context.on('text', { 'decode:return': (event) => checkDecoded(event, reportSplit) });
    }

    return {
      stream: () => ({
        'read:multibyte': ({ target, data, byNode }) => !byNode && noteChunk(target, data),
        'write:lend'({ target, data, refusal }) {
          // A chunk that comes through a pipe was seen as it was read.
          const isDirect = running.chunk !== data && target.builtin === undefined && refusal === undefined;
          if (isDirect && hasWideEdge(data)) noteChunk(target, data);
        },
      }),
      web: () => ({ 'push:call': ({ target, data }) => hasWideEdge(data) && noteChunk(target, data) }),
    };
  },
});
