import { createRequire } from 'node:module';
import type * as Checker from './checker.js';

// Fails the test that caused an error finding. Use it with `setupFiles: ['iosan/vitest']`.

const { startChecker } = createRequire(import.meta.url)('./checker.js') as typeof Checker;

// The hooks import Vitest, which is only there, and only works, in one of its workers.
if (startChecker() !== undefined && process.env.VITEST !== undefined) await import('./vitest-hooks.mjs');
