import { createRequire } from 'node:module';
import type * as Hooks from './vitest-hooks.js';

// Fails the test that caused an error finding. Use it with `setupFiles: ['iosan/vitest']`.

// Vitest would run an imported file as an ES module, through its own transforms.
const { runningVitest, startVitest } = createRequire(import.meta.url)('./vitest-hooks.js') as typeof Hooks;

startVitest()?.(runningVitest() ?? (await import('vitest')));
