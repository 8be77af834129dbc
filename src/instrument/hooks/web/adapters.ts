import { builtin } from '../../../report/builtins.js';
import { ownValue } from '../../core/reflect/fields.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { stackToExplain } from '../../core/sampler.js';
import { readableOf, writableOf } from './monitors.js';
import { observe } from './observe.js';

function link(stream: unknown, sides: readonly unknown[], direction: 'toWeb' | 'fromWeb'): void {
  const node = streamOf(stream);
  if (node === undefined) return;
  const at = stackToExplain(node.subject.name);
  for (const side of sides) {
    const readable = readableOf(side);
    const web = readable ?? writableOf(side);
    if (web === undefined) continue;
    const fillsWeb = (direction === 'toWeb') === (readable !== undefined);
    web.isAdapted ||= direction === 'fromWeb';
    if (fillsWeb && readable !== undefined) readable.filledBy = 'stream';
    if (fillsWeb) node.connect(web, 'adapter', at);
    else web.connect(node, 'adapter', at);
  }
}

/** Links the two streams of each `toWeb` and `fromWeb`. Call it once `node:stream` is loaded, as often as you like. */
export function observeAdapters(withDuplex: boolean): void {
  const stream = builtin('node:stream');
  const Duplex = withDuplex ? stream.Duplex : undefined;
  for (const owner of [stream.Readable, stream.Writable, Duplex]) {
    if (owner === undefined) continue;
    const sidesOf = (web: unknown): unknown[] =>
      owner === Duplex ? [ownValue(web, 'readable'), ownValue(web, 'writable')] : [web];
    observe(owner, 'toWeb', (_class, node) => ({ returned: (web) => link(node, sidesOf(web), 'toWeb') }));
    observe(owner, 'fromWeb', (_class, web) => ({ returned: (node) => link(node, sidesOf(web), 'fromWeb') }));
  }
}
