import { subscribe } from '../../core/dispatcher.js';
import { Call, CheckedObject } from '../../core/resources/object-call.js';
import { ResourceState } from '../../core/resources/resource.js';
import { Stressor } from './stressor.js';

const stressors = new ResourceState(({ subject }: CheckedObject) => new Stressor(subject.seed as number));
let isInstalled = false;

/** `checked()` may be called again with another seed, or with stress off. */
function stressorOf(target: CheckedObject): Stressor | undefined {
  const { seed } = target.subject;
  if (stressors.peek(target)?.seed !== seed) {
    stressors.delete(target);
    target.expectsRest = false;
  }
  return seed === undefined ? undefined : stressors.of(target);
}

/** Stresses each checked object that has a seed. */
export function stressObjects(): void {
  if (isInstalled) return;
  isInstalled = true;
  const finish = (call: Call): unknown => stressorOf(call.target)?.finish(call);
  subscribe('object', {
    'method:call': (call) => stressorOf(call.target)?.begin(call),
    'method:return': (event) => stressorOf(event.target)?.returned(event),
    'method:settle': (call) => stressorOf(call.target)?.changeResult(call),
    'read:settle': finish,
    'write:settle': finish,
    'seek:settle': finish,
    'close:settle': finish,
    'other:call': (event) => stressorOf(event.target)?.omitRest(event),
  });
}
