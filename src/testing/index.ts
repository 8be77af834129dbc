export { type Log, ReadLogger, WriteLogger } from './awkward/loggers.js';
export { dataErrReader, errReader, ErrTimeout, halfReader, oneByteReader, timeoutReader } from './awkward/readers.js';
export { scriptedWriter, shortWriter, type ShortWriterOptions, truncateWriter } from './awkward/writers.js';
export type { ConformanceOptions } from './conformance/open-port.js';
export { testReader } from './conformance/test-reader.js';
export { testWriter } from './conformance/test-writer.js';
export {
  type GeneratorTransform,
  testTransform,
  type TestTransformOptions,
  type TransformLike,
} from './conformance/transform/test-transform.js';
