import { StreamSlot } from '../../core/resources/stream-slot.js';
import { StreamMonitor } from './monitor.js';

// This dialect fills the slots, so it knows the class of what is in them.
type Lookup = (stream: unknown) => StreamMonitor | undefined;

export const monitorOf = StreamSlot.read as Lookup;
export const monitorInHook = StreamSlot.readInHook as Lookup;
