import { startChecker } from './checker.js';

// What vitest.mts does, for `require`, which cannot load a module that awaits.

if (startChecker() !== undefined && process.env.VITEST !== undefined) require('./vitest-hooks.mjs');
