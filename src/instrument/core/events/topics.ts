import type { BufioEvents } from './bufio.js';
import type { ChildEvents } from './children.js';
import type { FileEvents } from './files.js';
import type { HttpEvents } from './http.js';
import type { ListenerEvents } from './listeners.js';
import type { MonitorEvents } from './monitors.js';
import type { ObjectEvents } from './objects.js';
import type { OutletEvents } from './outlets.js';
import type { PathEvents } from './paths.js';
import type { ResponseEvents } from './responses.js';
import type { StreamEvents } from './streams.js';
import type { StressEvents } from './stress.js';
import type { TextEvents } from './text.js';
import type { WebEvents } from './web.js';

/** All events that hooks and stress emit, by topic. The model adds topics of its own for what it works out. */
export interface Topics {
  monitor: MonitorEvents;
  stream: StreamEvents;
  listener: ListenerEvents;
  http: HttpEvents;
  response: ResponseEvents;
  child: ChildEvents;
  outlet: OutletEvents;
  web: WebEvents;
  file: FileEvents;
  path: PathEvents;
  object: ObjectEvents;
  bufio: BufioEvents;
  text: TextEvents;
  stress: StressEvents;
}

export type Topic = keyof Topics;
