import { appendToFile, builtin, mkdirSync, writeToStderr } from './builtins.js';
import type { Sink } from './finding.js';
import { renderFinding } from './render.js';
import { wantsColor } from './terminal.js';
import { causeOf } from './usage-error.js';

export interface TerminalSinkOptions {
  /** Default: on if stderr is a terminal and `NO_COLOR` is not set. */
  color?: boolean;
}

function needName(caller: string, name: unknown): void {
  if (typeof name !== 'string' || name === '') throw new TypeError(`iosan: ${caller}() needs a name as a string.`);
}

export function terminalSink({ color }: TerminalSinkOptions = {}): Sink {
  return (finding) => writeToStderr(`${renderFinding(finding, { color: color ?? wantsColor(2) })}\n`);
}

export function fileSink(file: string): Sink {
  needName('fileSink', file);
  const { dirname, resolve } = builtin('node:path');
  const path = resolve(file);
  return (finding) => {
    try {
      mkdirSync(dirname(path), { recursive: true });
      appendToFile(path, `${JSON.stringify(finding)}\n`);
    } catch (error) {
      throw new Error(`cannot write ${file}: ${causeOf(error)}.`, { cause: error });
    }
  };
}

export function channelSink(name: string): Sink {
  needName('channelSink', name);
  const channel = builtin('node:diagnostics_channel').channel(name);
  return (finding) => channel.publish(finding);
}
