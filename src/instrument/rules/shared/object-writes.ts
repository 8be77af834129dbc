import { Interest } from '../../core/dispatcher.js';

/**
 * On for an object whose ordinary writes matter to some rule, as they do after a short one. The rules share it, so none
 * turns it off again.
 */
export const EVERY_WRITE = new Interest('off');
