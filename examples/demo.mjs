// Runs a program that loses data in silence, and then the same program under iosan.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const CLI = path.join(import.meta.dirname, '..', 'dist', 'cli', 'main.js');
const folder = mkdtempSync(path.join(tmpdir(), 'iosan-demo-'));

function show(command, args) {
  console.log(`$ ${command}`);
  const { status } = spawnSync(process.execPath, args, { cwd: folder, stdio: ['ignore', 1, 1] });
  console.log(`(exit code ${status})`);
}

try {
  copyFileSync(path.join(import.meta.dirname, 'demo', 'export.js'), path.join(folder, 'export.js'));
  show('node export.js', ['export.js']);
  console.log(`$ cat records.txt\n${readFileSync(path.join(folder, 'records.txt'), 'utf8')}`);
  show('npx iosan run -- node export.js', [CLI, 'run', '--', process.execPath, 'export.js']);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
