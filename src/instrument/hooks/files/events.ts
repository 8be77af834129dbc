import { channel } from '../../core/dispatcher.js';

export const FILE = {
  open: channel('file', 'open:settle'),
  read: channel('file', 'read:call'),
  readSettle: channel('file', 'read:settle'),
  write: channel('file', 'write:call'),
  writeSettle: channel('file', 'write:settle'),
  start: channel('file', 'transfer:start'),
  answer: channel('file', 'transfer:answer'),
  refuseUse: channel('file', 'use:refuse'),
  refuseClose: channel('file', 'close:refuse'),
  close: channel('file', 'close:call'),
  closeSettle: channel('file', 'close:settle'),
  truncate: channel('file', 'truncate:call'),
  stat: channel('file', 'stat:call'),
  release: channel('file', 'handle:release'),
  collect: channel('file', 'handle:collect'),
};

export const PATH = {
  read: channel('path', 'read:call'),
  readSettle: channel('path', 'read:settle'),
  write: channel('path', 'write:call'),
  writeSettle: channel('path', 'write:settle'),
  rename: channel('path', 'rename:call'),
  access: channel('path', 'access:call'),
  accessStart: channel('path', 'access:start'),
  accessOpen: channel('path', 'access:open'),
  accessEnd: channel('path', 'access:end'),
  nameChange: channel('path', 'name:change'),
  start: channel('path', 'call:start'),
  stat: channel('path', 'stat:call'),
  spawn: channel('path', 'spawn:call'),
};

/**
 * Whether these have a subscriber yet. Every process reads its modules with `readFileSync`, and many ask for a file's size
 * or start a child. A topic's first event loads the rules, so these calls have events only once somebody is listening.
 */
export const subscribed = { read: false, stat: false, spawn: false };

export function watchSubscribers(): void {
  for (const one of [PATH.read, PATH.readSettle, PATH.access]) one.whenWanted(() => (subscribed.read = true));
  PATH.stat.whenWanted(() => (subscribed.stat = true));
  PATH.spawn.whenWanted(() => (subscribed.spawn = true));
}
