import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { bundleCli } from './bundle-cli.mjs';
import { packEngine } from './pack-engine.mjs';
import { writeCatalogue } from './write-catalogue.mjs';

const require = createRequire(import.meta.url);
const typescript = require.resolve('typescript/package.json');

const compiler = path.resolve(typescript, '..', require(typescript).bin.tsc);
const tsc = (...flags) => execFileSync(process.execPath, [compiler, ...flags], { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
try {
  // The types keep their comments. The code does without, since every checked process reads it.
  tsc('--emitDeclarationOnly');
  tsc('--removeComments', '--declaration', 'false', '--noCheck');
} catch {
  process.exit(1);
}
writeCatalogue();
await packEngine();
const command = require('../package.json').bin.iosan;
await bundleCli(command);
chmodSync(command, 0o755);
