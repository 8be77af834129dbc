import { Monitor } from '../resources/monitor.js';
import type { ResourceEvent } from './common.js';

/** The events of web streams. */
export interface WebEvents {
  /** A source or transformer calls `enqueue()`. */
  'push:call': ResourceEvent<Monitor>;
}
