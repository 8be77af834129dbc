// `iosan/bufio` under Node: src/io/bufio, with each new Writer watched while checking is on.

import { isEnabled } from './instrument/setup/api.js';
import { engine } from './instrument/setup/shared-engine.js';
import { hooks } from './io/bufio/watch.js';

hooks.newWatch = () => (isEnabled() ? engine().newWriterWatch() : undefined);

export * from './io/bufio/index.js';
