import type { Handlers } from '../../../core/dispatcher.js';
import { PUSHES, WRITES } from './held-write.js';
import { noteConsumers } from './modifications.js';
import { holdQueuedRead, READS, verifyConsumed } from './reads.js';
import {
  abandonChunks,
  afterCallback,
  afterDispatch,
  beforeDispatch,
  beforePush,
  beforeWrite,
  handOverQueuedWrites,
  holdQueuedWrite,
} from './writes.js';

let isFollowing = false;

/** Starts to follow the buffers that Node streams hold. Two rules need that, and each hears of its own `chunk` event. */
export function followChunks(): Handlers<'stream'> {
  if (isFollowing) return {};
  isFollowing = true;
  return {
    'write:call': beforeWrite,
    'write:queue': ({ target, data }) => holdQueuedWrite(target, data),
    'write:release': ({ target }) => handOverQueuedWrites(target),
    'operation:call': WRITES.gate(({ target, operation, chunks }) => {
      for (const chunk of chunks) beforeDispatch(target, operation, chunk);
    }),
    'operation:return'({ target, operation, data, threw }) {
      if (threw) abandonChunks(target, operation);
      else afterDispatch(target, operation, data);
    },
    'operation:settle': WRITES.gate(({ target, operation }) => afterCallback(target, operation)),
    'push:call': PUSHES.gate(({ target, data }) => beforePush(target, data)),
    'push:queue': ({ target, data, queued, added }) => holdQueuedRead(target, data, queued, added),
    'read:share': ({ target, data }) => noteConsumers(target, data),
    'read:settle': READS.gate(({ target }) => verifyConsumed(target)),
  };
}
