import { describePlace } from '../../../report/blame/blame.js';
import type { IoTarget } from '../../../report/plugin-types.js';
import { madeAt } from '../../core/made-at.js';
import { root } from '../../core/options/settings.js';
import { Resource } from '../../core/resources/resource.js';
import { Subject } from '../../core/subject.js';

/** A read-only view of a resource. A rule that keeps it keeps no stream alive. */
export function publicTarget(live: WeakRef<Resource>, life: Pick<IoTarget, 'state'>): IoTarget {
  const { kind, subject: first } = live.deref() as Resource;
  const subject = (): Subject => {
    const resource = live.deref();
    resource?.update();
    return resource?.subject ?? first;
  };
  let site: IoTarget['site'];
  return Object.freeze({
    kind,
    get name() {
      return subject().name;
    },
    get site() {
      const frame = site === undefined ? madeAt(subject().created, subject().constructors) : undefined;
      return (site ??= frame && Object.freeze(describePlace(frame, root).location));
    },
    get state() {
      return life.state;
    },
  });
}
