import type { RuleDefinition } from '../core/define-rule.js';
import { asyncListenerRule } from '../rules/async-listener/index.js';
import { backpressureIgnoredRule } from '../rules/backpressure-ignored/index.js';
import { badSeekRule } from '../rules/bad-seek.js';
import { bufferModifiedRule } from '../rules/buffer-modified/index.js';
import { bufferRetainedRule } from '../rules/buffer-retained.js';
import { bufferReusedRule } from '../rules/buffer-reused/index.js';
import { callbackTwiceRule } from '../rules/callback-twice.js';
import { chunkDependentRule } from '../rules/chunk-dependent.js';
import { concurrentCallRule } from '../rules/concurrent-call/index.js';
import { dataAfterEofRule } from '../rules/data-after-eof.js';
import { doubleCloseRule } from '../rules/double-close/index.js';
import { earlyFinishRule } from '../rules/early-finish.js';
import { errorSwallowedRule } from '../rules/error-swallowed.js';
import { eventOrderRule } from '../rules/event-order/index.js';
import { exitBeforeCloseRule } from '../rules/exit-before-close/index.js';
import { invalidCountRule } from '../rules/invalid-count.js';
import { invalidResultRule } from '../rules/invalid-result.js';
import { lateConsumerRule } from '../rules/late-consumer/index.js';
import { lengthMismatchRule } from '../rules/length-mismatch.js';
import { lockNotReleasedRule } from '../rules/lock-not-released.js';
import { missedEventRule } from '../rules/missed-event/index.js';
import { neverClosedRule } from '../rules/never-closed/index.js';
import { neverReadRule } from '../rules/never-read/index.js';
import { neverSettlesRule } from '../rules/never-settles/index.js';
import { noProgressRule } from '../rules/no-progress.js';
import { pathRaceRule } from '../rules/path-race/index.js';
import { pushAfterEndRule } from '../rules/push-after-end.js';
import { shortReadAtRule } from '../rules/short-read-at.js';
import { shortReadIgnoredRule } from '../rules/short-read-ignored/index.js';
import { shortWriteIgnoredRule } from '../rules/short-write-ignored/index.js';
import { shortWriteRule } from '../rules/short-write.js';
import { splitCharacterRule } from '../rules/split-character/index.js';
import { stalledPipeRule } from '../rules/stalled-pipe.js';
import { unflushedRule } from '../rules/unflushed/index.js';
import { useAfterCloseRule } from '../rules/use-after-close/index.js';
import { wrappedEofRule } from '../rules/wrapped-eof.js';
import { writeAfterEndRule } from '../rules/write-after-end.js';

/** Every rule of ours. Where two want one event, they get it in this order. */
export const RULES: readonly RuleDefinition[] = [
  asyncListenerRule,
  backpressureIgnoredRule,
  badSeekRule,
  bufferModifiedRule,
  bufferRetainedRule,
  bufferReusedRule,
  callbackTwiceRule,
  chunkDependentRule,
  concurrentCallRule,
  dataAfterEofRule,
  doubleCloseRule,
  earlyFinishRule,
  errorSwallowedRule,
  eventOrderRule,
  exitBeforeCloseRule,
  invalidCountRule,
  invalidResultRule,
  lateConsumerRule,
  lengthMismatchRule,
  lockNotReleasedRule,
  missedEventRule,
  neverClosedRule,
  neverReadRule,
  noProgressRule,
  pathRaceRule,
  pushAfterEndRule,
  shortReadAtRule,
  shortReadIgnoredRule,
  shortWriteRule,
  shortWriteIgnoredRule,
  splitCharacterRule,
  stalledPipeRule,
  unflushedRule,
  useAfterCloseRule,
  wrappedEofRule,
  writeAfterEndRule,
  // It names the cause of a hang only if no other rule has.
  neverSettlesRule,
];
