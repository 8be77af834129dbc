import { sharedError } from '../errors.js';

/** What was asked for does not fit into the reader's buffer. */
export const ErrBufferFull: Error = sharedError('ErrBufferFull', 'bufio: buffer full');

/** `peek` or `discard` was given a negative count. */
export const ErrNegativeCount: Error = sharedError('ErrNegativeCount', 'bufio: negative count');

/** A token does not fit into the scanner's largest buffer. */
export const ErrTooLong: Error = sharedError('ErrTooLong', 'bufio.Scanner: token too long');

/** A split function asked to go back. */
export const ErrNegativeAdvance: Error = sharedError(
  'ErrNegativeAdvance',
  'bufio.Scanner: SplitFunc returns negative advance count',
);

/** A split function asked to go past the bytes that it was given, or by no whole number. */
export const ErrAdvanceTooFar: Error = sharedError(
  'ErrAdvanceTooFar',
  'bufio.Scanner: SplitFunc returns advance count beyond input',
);

/** A split function gives this to end the scan with no error, after the token that comes with it, if any. */
export const ErrFinalToken: Error = sharedError('ErrFinalToken', 'final token');
