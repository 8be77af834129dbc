import { PrivatePart } from './private-part.js';

/** Node sets it before it emits 'exit'. Programs and their tests also emit 'exit' by hand, and then it is false. */
export const EXITING = new PrivatePart(
  'process._exiting',
  "what the program does after it has emitted 'exit' by hand",
  () => typeof Reflect.get(process, '_exiting') === 'boolean',
);

/** The last step of `process.exit()`. */
export const REALLY_EXIT = new PrivatePart(
  'process.reallyExit',
  "the end of a program whose 'exit' listener calls process.exit()",
  () => typeof Reflect.get(process, 'reallyExit') === 'function',
);

/** Whether the 'exit' that is being emitted comes from Node. Where that cannot be told, every one does. */
export function isRealExit(): boolean {
  return !EXITING.works || Reflect.get(process, '_exiting') === true;
}
