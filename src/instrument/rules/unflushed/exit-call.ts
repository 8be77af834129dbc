import { isUserFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import type { Exit } from '../../core/exit.js';

export interface ExitCall {
  code: number;
  at: Stack;
  /** Missing where Node itself called it. */
  caller: Frame | undefined;
}

/** A crash is no call. And the frames inside the call belong to whoever has wrapped `process.emit`. */
export function exitCall({ at, code }: Exit): ExitCall | undefined {
  const start = at?.frames.findIndex(({ file }) => file === 'node:internal/process/per_thread') ?? -1;
  return at === undefined || start === -1 ? undefined : { code, at, caller: at.frames.slice(start).find(isUserFrame) };
}
