import { isUint8Array } from '../../../io/arguments.js';
import { isInBetween, isUserFrame, originOf } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin, setTimeout } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import type { Frame } from '../../../report/finding.js';
import { onExit } from '../../core/exit.js';
import { guard } from '../../core/guard.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { isOnlyScanned } from '../../source/scanned-text.js';

/** The text on the two sides of a character that was lost. It is only searched for, and never shown. */
export interface Split {
  call: string;
  size: number;
  before: string;
  after: string;
}

interface Damage extends Split {
  subject: Subject;
  at: Stack;
  caller: Frame;
  count: number;
}

const { Buffer } = builtin('node:buffer');
const { from, prototype } = Buffer;
const { indexOf } = prototype as Buffer;

/** The warning waits this long for the damage to show in output, which would make it an error. */
const OUTPUT_WAIT_MS = 500;
/** Fewer intact characters than this could be there by chance. */
const BEFORE_DAMAGE = /[^\ufffd]{4}\ufffd{2,}/u;
const AFTER_DAMAGE = /\ufffd+[^\ufffd]{4}/u;

/** Output may be laid out anew, as JSON is, so the text on either side of the damage will do. */
function shows(chunk: unknown, { before, after }: Split): boolean {
  const marks = [BEFORE_DAMAGE, AFTER_DAMAGE].flatMap((pattern) => pattern.exec(before + after)?.[0] ?? []);
  if (typeof chunk !== 'string' && !isUint8Array(chunk)) return false;
  const find = (text: string): number =>
    typeof chunk === 'string' ? chunk.indexOf(text) : Reflect.apply(indexOf, chunk, [from(text)]);
  // A chunk may also be passed on as soon as it is decoded.
  return marks.some((mark) => find(mark) !== -1) || (AFTER_DAMAGE.test(after) && find(after) === 0);
}

/** The running call has decoded the second part of a character alone, as was the first. */
export type SplitReporter = (subject: Subject, split: Split) => void;

export function splitReporter(context: RuleContext): SplitReporter {
  /** By line: the first damage there that has no finding yet. */
  const pending = new Map<string, Damage>();
  const searches: (() => void)[] = [];

  function say(site: string, { subject, call, size, at, caller, count }: Damage, output?: string): void {
    pending.delete(site);
    if (pending.size === 0) for (const stop of searches.splice(0)) stop();
    const seen = output === undefined ? '' : ` The damaged text was written to ${output}.`;
    context.report(subject, {
      severity: output === undefined ? 'warning' : 'error',
      message: `A chunk of ${counted(size, 'byte')} starts inside a UTF-8 character, and ${call} decoded it apart from the chunk before. The character became U+FFFD.${seen}`,
      blame: [caller],
      stacks: { 'Decoded at': at },
      count,
      late: true,
    });
  }

  function warnOfAll(): void {
    for (const [site, damage] of pending) say(site, damage);
  }

  /** `chunk` is leaving the process, for the place that `output` names. */
  function checkOutput(chunk: unknown, output: string): void {
    for (const [site, damage] of pending) if (shows(chunk, damage)) say(site, damage, output);
  }

  function searchOutput(): void {
    searches.push(
      context.on('stream', {
        'write:call': ({ target: { outputName }, data, refusal }) =>
          outputName && !refusal && checkOutput(data, outputName),
      }),
      context.on('path', { 'write:call': ({ data }) => checkOutput(data, 'a file') }),
      context.on('file', {
        // What a stream writes was seen on the stream.
        'write:call': ({ target: { fd }, data, isKnownAsStreams, movesBytes }) =>
          fd !== 2 && movesBytes && !isKnownAsStreams && checkOutput(data, fd === 1 ? 'stdout' : 'a file'),
      }),
    );
  }

  return (subject, split) => {
    const at = Stack.now();
    const decodes = ({ file }: Frame): boolean => file === 'node:string_decoder' || originOf(file).role === 'decoder';
    const caller = at.find((frame) => !isInBetween(frame) && !decodes(frame));
    if (caller === undefined || !isUserFrame(caller)) return;
    const site = `${caller.file}:${caller.line}:${caller.column}`;
    const known = pending.get(site);
    if (known !== undefined) known.count++;
    if (known !== undefined || isOnlyScanned(caller)) return;
    const damage = { ...split, subject, at: at.detach(), caller, count: 1 };
    pending.set(site, damage);
    if (searches.length === 0) searchOutput();
    const warn = guard(() => pending.get(site) === damage && say(site, damage));
    setTimeout(warn, OUTPUT_WAIT_MS).unref();
    onExit(warnOfAll);
  };
}
