export * from './contracts.js';
export type * from './count-contracts.js';
export {
  EOF,
  ErrBadReadCount,
  ErrClosed,
  ErrClosedPipe,
  ErrInvalidWrite,
  ErrNoProgress,
  ErrShortBuffer,
  ErrShortWrite,
  ErrUnexpectedEOF,
  isEOF,
} from './errors.js';

export { copy, copyBuffer, copyN } from './copy.js';
export { discard } from './discard.js';
export { longWrite, longWriteByte, longWriteString } from './long-write.js';
export { nopCloser, writeNopCloser } from './nop-closer.js';
export { readAll, readAtLeast, readFull } from './read.js';
export { mustWrite, writeAll, WriteError, writeString } from './write.js';

export { LimitedReader, limitReader } from './limit-reader.js';
export { multiReader } from './multi-reader.js';
export { multiWriter } from './multi-writer.js';
export { OffsetWriter } from './offset-writer.js';
export { pipe, type PipeReader, type PipeWriter } from './pipe.js';
export { SectionReader } from './section-reader.js';
export { teeReader } from './tee-reader.js';

// `io.Buffer` is Go's name. The longer one can be imported without hiding Node's `Buffer`.
export { BytesBuffer, BytesBuffer as Buffer } from './bytes-buffer.js';
export { BytesReader } from './bytes-reader.js';
export { File } from './file.js';
export { create, open, type Opened, openFile, readFile, writeFile } from './open-file.js';

export type { AdaptedReader } from './adapters/chunk-reader.js';
export type { AdaptedWriter } from './adapters/chunk-writer.js';
export { fromCountReader, fromCountWriter, toCountReader, toCountWriter } from './adapters/count.js';
export { fromAsyncIterable, toAsyncIterable } from './adapters/iterable.js';
export { fromNodeReadable, fromNodeWritable, toNodeReadable, toNodeWritable } from './adapters/node.js';
export { fromWebReadable, fromWebWritable, toWebReadable, toWebWritable } from './adapters/web.js';
