import { difference, toBytes } from './content.js';
import { type ConformanceOptions, PortMaker } from './open-port.js';
import type { Port } from './port.js';
import { sleep } from './real-time.js';
import { LATE_USE_MS, Trial } from './trial.js';
import * as scripts from './writer-scripts.js';

type Script = (port: Port) => Promise<Uint8Array>;

/** A buffered writer with no `close` says that it is done through `flush`. */
async function finish(port: Port): Promise<void> {
  const { flush, Flush } = port.original as Partial<Record<'flush' | 'Flush', () => unknown>>;
  const method = flush ?? Flush;
  if (port.direct && !port.has('close') && typeof method === 'function') {
    await port.trial.step('flush()', method.call(port.original));
  }
  await port.close();
}

/**
 * Proves a writer of any dialect. It writes sizes from zero to a megabyte to fresh writers, and through `writeAt` and
 * the other methods that they have, under all the checks, whatever `IOSAN` says.
 *
 * @param make Gives a new, empty writer each time.
 * @param readBack Gives all the bytes that a writer has delivered. It is called once that writer is closed.
 * @returns A promise that rejects with a `ContractError` if the writer breaks a rule, delivers other bytes or hangs.
 */
export async function testWriter<Writer extends object>(
  make: () => Writer | PromiseLike<Writer>,
  readBack: (writer: Writer) => Uint8Array | PromiseLike<Uint8Array>,
  options: ConformanceOptions = {},
): Promise<void> {
  if (typeof make !== 'function' || typeof readBack !== 'function') {
    throw new TypeError(
      'iosan: testWriter() needs a function that makes a new writer, and one that reads its bytes back.',
    );
  }
  const maker = new PortMaker('write', make, make, options);
  const run = async (script: Script, stressed = false): Promise<Port> => {
    let port: Port | undefined;
    await Trial.run(options, async (trial) => {
      port = await maker.open(trial, stressed);
      const due = await script(port);
      const writing = [...trial.suspects];
      await finish(port);
      trial.suspects = writing;
      const held = toBytes(
        await trial.step('readBack()', readBack(port.original as Writer)),
        'the result of readBack()',
      );
      if (stressed || !port.direct) await sleep(LATE_USE_MS);
      const wrong = difference(held, due);
      if (wrong === undefined) return;
      // The same writes came out right while their buffers were left alone.
      if (stressed)
        trial.fail('buffer-retained', `With each buffer overwritten after its call, the output has ${wrong}.`);
      trial.fail('invalid-result', `Every write and the close reported success, but the output has ${wrong}.`);
    });
    return port as Port;
  };
  for (; maker.spelling < maker.spellings; maker.spelling++) {
    const port = await run(scripts.writeEverySize);
    await run(scripts.writeNothing);
    if (!port.direct) return;
    if (port.has('write')) {
      await run(scripts.writeEverySize, true);
      await run(scripts.writeEveryWay);
      if (port.has('seek')) await run(scripts.seekAndWrite);
    }
    for (const stressed of port.has('writeAt') ? [false, true] : []) await run(scripts.writeAtOffsets, stressed);
  }
}
