import { userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import type { NodeStream } from '../core/resources/node-stream.js';
import type { Implementation } from '../core/resources/operation.js';
import { reportOn } from './shared/report-on.js';

/** The callback of one call is being called for the `times`th time. */
export function reportRepeatedCallback(
  stream: NodeStream,
  { name, fn, native }: Implementation,
  times: number,
  first?: Stack,
): void {
  const now = Stack.now();
  if (native || (userFrame(now) === undefined && stream.builtin !== undefined)) return;
  reportOn(stream, {
    rule: 'callback-twice',
    message: `The callback of one ${name}() call was called ${times} times. It is due exactly once.`,
    blame: [now, fn],
    stacks: { 'Called again at': now, 'First called at': first },
    call: `${name} callback`,
  });
}
