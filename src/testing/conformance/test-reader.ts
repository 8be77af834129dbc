import { toBytes } from './content.js';
import { type ConformanceOptions, PortMaker } from './open-port.js';
import type { Port } from './port.js';
import * as scripts from './reader-scripts.js';
import { sleep } from './real-time.js';
import { LATE_USE_MS, Trial } from './trial.js';

type Script = (port: Port, content: Uint8Array) => Promise<void>;

/** For the methods that only a `go` or `count` object can have. */
const FURTHER_SCRIPTS = [
  ['seek', scripts.seekAndRead],
  ['readAt', scripts.readAtOffsets],
  ['readByte', scripts.readByteByByte],
  ['readRune', scripts.readRuneByRune],
  ['writeTo', scripts.writeEverythingTo],
] as const;

/**
 * Proves a reader of any dialect. It reads fresh readers in small and large pieces, past the end, and through `seek`,
 * `readAt` and the other methods that they have, under all the checks, whatever `IOSAN` says.
 *
 * @param make Gives a new reader of `content` each time. It is handed a copy of `content`.
 * @param content What the reader must give. A string counts as UTF-8.
 * @returns A promise that rejects with a `ContractError` if the reader breaks a rule, gives other content or hangs.
 */
export async function testReader(
  make: (content: Uint8Array) => object | PromiseLike<object>,
  content: Uint8Array | string,
  options: ConformanceOptions = {},
): Promise<void> {
  if (typeof make !== 'function') throw new TypeError('iosan: testReader() needs a function that makes a new reader.');
  const due = toBytes(content, 'the content of testReader()');
  const maker = new PortMaker('read', () => make(due.slice()), make, options);
  const run = async (script: Script, stressed = false): Promise<Port> => {
    let port: Port | undefined;
    await Trial.run(options, async (trial) => {
      port = await maker.open(trial, stressed);
      await script(port, due);
      if (stressed || !port.direct) await sleep(LATE_USE_MS);
      await port.close();
    });
    return port as Port;
  };
  for (; maker.spelling < maker.spellings; maker.spelling++) {
    // First, since a buffer that is kept also spoils the content, and this names the cause.
    const port = await run(scripts.readInSmallPieces, true);
    await run(scripts.readInLargePieces);
    if (port.direct) await run(scripts.readInSmallPieces);
    for (const [kind, script] of FURTHER_SCRIPTS) if (port.has(kind)) await run(script, kind === 'readAt');
  }
}
