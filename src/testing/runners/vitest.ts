import { runningVitest, startVitest } from './vitest-hooks.js';

// What vitest.mts does, for `require`, which cannot load a module that awaits.

startVitest()?.(runningVitest() ?? require('vitest'));
