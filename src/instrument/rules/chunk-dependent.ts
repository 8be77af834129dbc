import { blame, describePlace, type Suspect } from '../../report/blame/blame.js';
import { originOf, userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import type { Frame } from '../../report/finding.js';
import { placeOf } from '../../report/wording.js';
import { defineRule } from '../core/define-rule.js';
import type { ChangeDetails, KeptChange } from '../core/events/stress.js';
import { root } from '../core/options/settings.js';
import { RuleContext } from '../core/rule-context.js';

/** The message names this many of the other consumers. */
const MAX_OTHERS = 3;

const ADVICE = {
  cut: 'A chunk can end anywhere. Keep what is incomplete, and join it with the next chunk.',
  call: 'A read or write may move fewer bytes than it was asked to. Use the returned count, and call again for the rest.',
  view: 'A chunk can be a part of a larger ArrayBuffer. Use `chunk.buffer` only with `byteOffset` and `byteLength`.',
  delay: 'I/O can take any time. Wait for the callback, promise or event that says that it is done.',
};

/** Code that makes the call itself gets a count and no chunks. A stream's consumers come with its listeners. */
function adviceFor(details: ChangeDetails, [only, ...others]: readonly Suspect[]): string {
  if (details.kind !== 'cut') return ADVICE[details.kind];
  const isCaller = others.length === 0 && only instanceof Stack && userFrame(only) !== undefined;
  return isCaller || details.offset === undefined ? ADVICE.call : ADVICE.cut;
}

function describe(stream: string, details: ChangeDetails): string {
  if (details.kind === 'view') return `the chunk at byte ${details.offset} of ${stream} has a byteOffset other than 0`;
  if (details.kind === 'cut') {
    return details.offset === undefined
      ? `a call on ${stream} moves ${details.point} of its ${details.length} bytes`
      : `the data from ${stream} is split at byte ${details.offset}`;
  }
  return 'call' in details
    ? `${details.call}() on ${stream} starts ${details.ms} ms later`
    : `the data from ${stream} is held up for ${details.ms} ms at byte ${details.offset}`;
}

/** Any of a stream's listeners may be at fault. The project's own is blamed first, and the others are named. */
function sortOut(consumers: readonly Suspect[]): { first: Frame | undefined; others: string[] } {
  const readers = consumers.flatMap((consumer) => {
    const frame = blame([consumer]);
    return frame === undefined ? [] : [{ frame, isFunction: typeof consumer === 'function' }];
  });
  const functions = readers.filter(({ isFunction }) => isFunction).map(({ frame }) => frame);
  const first = functions.find(({ file }) => originOf(file).package === undefined) ?? readers[0]?.frame;
  const places = functions
    .filter((frame) => frame !== first)
    .flatMap((frame) => describePlace(frame, root).location ?? []);
  return { first, others: places.slice(0, MAX_OTHERS).map(placeOf) };
}

/** Makes the finding that holds if the command fails. */
function explainChange(context: RuleContext, { subject, details, consumers }: KeptChange): void {
  const { first, others } = sortOut(consumers);
  const also = others.length > 0 ? ` The data also goes to ${others.join(' and ')}.` : '';
  context.report(subject, {
    party: 'caller',
    message: `The command fails when ${describe(subject.name, details)}, and passes otherwise.${also}`,
    advice: adviceFor(details, consumers),
    blame: [first],
    late: true,
  });
}

export const chunkDependentRule = defineRule({
  id: 'chunk-dependent',
  symptom: 'corrupt',
  party: 'either',
  severity: 'error',
  summary: 'A result depends on where data is split, or on when it arrives.',
  detail:
    'A chunk can end anywhere: inside a character, between CR and LF, or in the middle of a message. `testTransform` finds this in a transform. `iosan run --shrink` finds the cut or delay that makes a command fail under stress.',
  advice:
    'Carry incomplete input over to the next chunk; for text, use a `StringDecoder` or a streaming `TextDecoder`.',
  create: (context) => ({ stress: () => ({ 'change:explain': (change) => explainChange(context, change) }) }),
});
