import { classNameOf } from '../../core/reflect/fields.js';
import { PrivatePart } from './private-part.js';

type Listing = () => unknown[];

const listHandles = Reflect.get(process, '_getActiveHandles') as Listing;
const listRequests = Reflect.get(process, '_getActiveRequests') as Listing;

export const ACTIVE_HANDLES = new PrivatePart(
  'process._getActiveHandles',
  'what process.exit() cuts off on sockets and pipes',
  () => [listHandles, listRequests].every((list) => Array.isArray(Reflect.apply(list, process, []))),
);

/** The sockets and pipes that are open, less those that were unref'd and are not to be waited for. */
export function activeHandles(): unknown[] {
  return ACTIVE_HANDLES.need() ? Reflect.apply(listHandles, process, []) : [];
}

/** Whether some `fs` call is under way. */
export function hasFileRequests(): boolean {
  const requests = ACTIVE_HANDLES.works ? Reflect.apply(listRequests, process, []) : [];
  return requests.some((request) => classNameOf(Object(request) as object)?.startsWith('FSReq') === true);
}
