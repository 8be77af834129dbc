import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { packEngine } from './pack-engine.mjs';

const require = createRequire(import.meta.url);
const typescript = require.resolve('typescript/package.json');

rmSync('dist', { recursive: true, force: true });
try {
  execFileSync(process.execPath, [path.resolve(typescript, '..', require(typescript).bin.tsc)], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
packEngine();
chmodSync(require('../package.json').bin.iosan, 0o755);
