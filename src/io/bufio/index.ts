export { ErrBadReadCount, ErrInvalidUnreadByte, ErrInvalidUnreadRune } from '../errors.js';
export {
  ErrAdvanceTooFar,
  ErrBufferFull,
  ErrFinalToken,
  ErrNegativeAdvance,
  ErrNegativeCount,
  ErrTooLong,
} from './errors.js';
export { Reader } from './reader.js';
export { MaxScanTokenSize, Scanner } from './scanner.js';
export { scanBytes, scanLines, scanRunes, scanWords, type SplitFunc, type SplitResult } from './split.js';
export { Writer } from './writer.js';
