import path from 'node:path';
import { expect } from 'chai';
import { node, project, PROJECT } from '../../support/program.mjs';

const USE = `
import { Readable } from 'node:stream';
import { BytesBuffer, fromWebReadable, fromWebWritable, toWebReadable, toWebWritable } from 'iosan/io';
import { testTransform } from 'iosan/testing';

const plain = toWebReadable(new BytesBuffer()).pipeThrough(new DecompressionStream('gzip'));
await plain.pipeTo(toWebWritable(new BytesBuffer()));
fromWebWritable(new CompressionStream('gzip').writable);
fromWebReadable(plain);
fromWebReadable(Readable.toWeb(process.stdin));
// @ts-expect-error: numbers are neither bytes nor text.
fromWebReadable(new ReadableStream<number>());
await testTransform(async function* (source) {
  for await (const chunk of source) yield chunk.toString('hex');
}, 'sample');
`;

describe("the web adapters' types", () => {
  it("fit the DOM's", async () => {
    const tsc = path.join(PROJECT, 'node_modules', 'typescript', 'bin', 'tsc');
    const options = '--noEmit --strict --skipLibCheck --module node20 --lib es2023,dom,esnext.disposable --types node';
    const result = await node([tsc, ...options.split(' '), 'use.mts'], { cwd: project({ 'use.mts': USE }) });
    expect(result).to.include({ stdout: '', status: 0 });
  });
});
