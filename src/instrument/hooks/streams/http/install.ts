import type { Profile } from '../families/profile.js';
import { watchGatheredChunks } from './gathered-chunks.js';
import { watchHttp2Base, watchRespond } from './http2-lengths.js';
import { watchLengths } from './lengths.js';
import { watchResponses } from './responses.js';

const hooked = new WeakSet<object>();

/** Node exports few of its HTTP classes, so each is hooked when its first object is made. */
export function hookHttpClass(prototype: object, { builtin, native: [base] }: Profile): void {
  if (builtin === 'http2') watchRespond(prototype);
  if (base === undefined || hooked.has(base)) return;
  hooked.add(base);
  if (builtin === 'http2') watchHttp2Base(base);
  else {
    watchGatheredChunks(base);
    watchLengths(base);
    watchResponses();
  }
}
