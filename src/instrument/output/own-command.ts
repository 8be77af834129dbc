import { builtin } from '../../report/builtins.js';
import { withInvocation } from '../../report/replay.js';
import type { Report } from '../../report/report.js';
import { replayCommand, shellCommand } from '../../report/wording.js';
import { root } from '../core/options/settings.js';
import { isMainThread } from '../core/thread.js';

let known: string | undefined;

/** The command that started this process. A worker thread cannot know it. */
export function ownCommand(): string | undefined {
  if (!isMainThread || known !== undefined) return known;
  const { isAbsolute, relative } = builtin('node:path');
  const [, script, ...args] = process.argv;
  const main = script === undefined ? [] : [isAbsolute(script) ? relative(root, script) : script];
  return (known = shellCommand(['node', ...process.execArgv, ...main, ...args].map(String)));
}

/** Adds what was run to a report that is made without `iosan run`. */
export function withCommand(report: Report, command = ownCommand(), node = [process.version]): Report {
  if (command === undefined) return report;
  return withInvocation(report, { command, node, replay: (seed) => replayCommand(seed, command) });
}
