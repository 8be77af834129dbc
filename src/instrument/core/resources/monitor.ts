import { Stack } from '../../../report/blame/stack.js';
import { channel } from '../dispatcher.js';
import type { Connection } from '../events/monitors.js';
import { running } from '../running.js';
import { Subject } from '../subject.js';
import { Resource } from './resource.js';
import type { Status } from './status.js';

const CHANGE = channel('monitor', 'state:change');
const BLOCK = channel('monitor', 'state:block');
const CLOSE = channel('monitor', 'state:close');
const CONNECT = channel('monitor', 'link:connect');
const CALL = channel('monitor', 'link:call');

/** A resource that can wait or be waited for: a Node stream, a side of a web stream, or a checked object. */
export abstract class Monitor extends Resource {
  subject: Subject;

  constructor(subject: Subject) {
    super();
    this.subject = subject;
  }

  /** Whether anything is pending, queued or awaited on it. It is asked often, so keep it quick. */
  abstract isOutstanding(): boolean;

  abstract readStatus(): Status;

  /** Node completes its calls, so only a link or a full queue can leave it stuck. */
  get completesByItself(): boolean {
    return false;
  }

  // Each of these emits one of the `MonitorEvents`.

  noteChange(): void {
    if (CHANGE.isWanted(this)) CHANGE.emit({ target: this });
  }

  noteBlocked(): void {
    if (BLOCK.isWanted(this)) BLOCK.emit({ target: this });
  }

  noteClosed(): void {
    if (CLOSE.isWanted(this)) CLOSE.emit({ target: this });
  }

  connect(to: Monitor, kind: Connection, at?: Stack, ends = false): void {
    CONNECT.emit({ target: this, to, kind, at, ends });
  }

  /** Call it on each read or write. */
  noteCaller(kind: 'read' | 'write'): void {
    const caller = running.implementer;
    if (caller !== undefined && caller !== this) CALL.emit({ target: this, caller, kind });
  }
}
