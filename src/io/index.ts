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
