// `iosan/bufio` under Node: src/io/bufio, with each new Writer watched while checking is on.

import { isEnabled } from './instrument/setup/api.js';
import { engineIfPossible } from './instrument/setup/host.js';
import { hooks } from './io/bufio/watch.js';

hooks.newWatch = () => (isEnabled() ? engineIfPossible()?.newWriterWatch() : undefined);

export * from './io/bufio/index.js';
