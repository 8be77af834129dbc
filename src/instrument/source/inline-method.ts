import { OFFSET, type ScriptFrame } from '../../report/blame/stack.js';
import type { Frame } from '../../report/finding.js';
import { scriptAt } from './code/scripts.js';
import { keyOf } from './code/tree.js';

/** Where a method is written, if the call in this frame is like `new ReadableStream({ method() {} })`. */
export function inlineMethod(frame: Frame, method: string): ScriptFrame | undefined {
  const script = scriptAt(frame);
  const site = script?.siteAt(frame);
  if (script === undefined || site === undefined || site.type === 'AwaitExpression') return undefined;
  const options = site.type === 'NewExpression' || site.callee.type === 'Super' ? site.arguments[0] : undefined;
  const property =
    options?.type === 'ObjectExpression' ? options.properties.find((one) => keyOf(one) === method) : undefined;
  if (property?.type !== 'Property' || property.shorthand) return undefined;
  const { start } = property.value;
  return { function: method, file: frame.file, ...script.code.placeOf(start), [OFFSET]: start };
}
