import { Stack } from '../../report/blame/stack.js';
import { otherRuntime } from '../../report/builtins.js';
import { EXIT_FAULT } from '../../report/choices.js';
import { type EarlyExit, hasJudges, noteExiting, runJudges } from '../core/exit.js';
import { fault } from '../core/outbox.js';
import type { Method } from '../core/reflect/method.js';
import { overrideMethod, patchMethod } from '../core/reflect/patch.js';
import { EXITING, isRealExit, REALLY_EXIT } from '../hooks/node/process-exit.js';
import { closeOutputs, openOutputs, saveAsFinished } from '../output/outputs.js';
import { connect } from './connect.js';

const FORCED_EXIT = /^node:internal\/(?:process\/(?:per_thread|execution)|main\/worker_thread)$/;

const NO_STACKS =
  'Error is frozen, as by --frozen-intrinsics, so iosan could read no stacks and may have missed findings.';

let watching = false;
let sawBeforeExit = false;
let insideExitEvent = false;
let drained = false;
let finished = false;
let threadIsJudged = false;
let lastStep: (() => void) | undefined;

/** For runners that end their workers by force. The event loop has not drained, so nothing counts as stuck. */
export function judgeEarly(early: EarlyExit): void {
  threadIsJudged ||= early === 'thread';
  runJudges({ drained: false, code: 0, early });
}

/** The runner is about to end this thread by force, and has no test left to fail. */
export function endWorker(): void {
  if (!threadIsJudged) judgeEarly('thread');
  saveAsFinished();
}

function finish(code: number): number | undefined {
  if (finished) return undefined;
  finished = true;
  runJudges({ drained, code, at: drained || !hasJudges() ? undefined : Stack.now() });
  // Only now, since Node freezes after the preloads have run.
  if (Object.isFrozen(Error)) fault(NO_STACKS);
  try {
    const replacement = closeOutputs(code);
    lastStep?.();
    return code === 0 ? replacement : undefined;
  } catch (error) {
    fault(error);
    return code === 0 ? EXIT_FAULT : undefined;
  }
}

function finishAndSetCode(): void {
  const code = finish(Number(process.exitCode ?? 0));
  if (code !== undefined) process.exitCode = code;
}

/** A 'beforeExit' handler may have started new work that then called `process.exit()`, so the stack has the last word. */
function exitIsNatural(): boolean {
  return sawBeforeExit && hasJudges() && Stack.now().find(({ file }) => FORCED_EXIT.test(file)) === undefined;
}

function wrapEmit(next: { emit: Method }): Method {
  return function (...args) {
    if (args[0] !== 'exit' || !isRealExit()) return Reflect.apply(next.emit, this, args);
    noteExiting();
    drained = exitIsNatural();
    insideExitEvent = true;
    try {
      return Reflect.apply(next.emit, this, args);
    } finally {
      finishAndSetCode();
    }
  };
}

/** `last` runs when all has been judged and written. */
export function watchExit(last?: () => void): void {
  lastStep ??= last;
  if (watching) return;
  watching = true;
  connect();
  openOutputs();
  // Other runtimes have a notice of their own.
  if (otherRuntime === undefined) for (const part of [EXITING, REALLY_EXIT]) part.need();
  process.on('beforeExit', () => (sawBeforeExit = true));
  // A listener would run before those that the program adds later, so `emit` itself is wrapped.
  overrideMethod(process, 'emit', wrapEmit);
  // For when a library has put back the `emit` that it saved before we came.
  process.on('exit', () => {
    if (insideExitEvent || !isRealExit()) return;
    noteExiting();
    drained = exitIsNatural();
    finishAndSetCode();
  });
  if (!REALLY_EXIT.works) return;
  // An exit handler that calls `process.exit()` never returns to `emit`.
  patchMethod(
    process,
    'reallyExit',
    (reallyExit) =>
      function (code) {
        return reallyExit.call(this, finish(Number(code ?? 0)) ?? code);
      },
  );
}
