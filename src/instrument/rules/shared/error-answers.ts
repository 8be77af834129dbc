import { Endpoint } from '../../model/endpoint.js';
import type { Answer } from '../../source/code/tree.js';
import { handsErrorOver } from '../../source/functions/error-listener.js';

/** Whether a stream's error has reached whoever waited for it. It may read the program's source, so ask it last. */
export function errorAnswers({ errorAwaited, errorListeners = [] }: Endpoint): Answer {
  const answers = errorAwaited ? [true] : errorListeners.map(handsErrorOver);
  return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
}
