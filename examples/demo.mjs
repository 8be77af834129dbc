// Runs a program that loses data in silence, and then the same program under iosan.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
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
  const parser = path.dirname(createRequire(import.meta.url).resolve('csv-parser'));
  cpSync(parser, path.join(folder, 'node_modules', 'csv-parser'), { recursive: true });
  cpSync(path.join(import.meta.dirname, 'demo', 'import.js'), path.join(folder, 'import.js'));
  writeFileSync(path.join(folder, 'upload.csv'), 'title\n"a ""fine"" day"\n');
  show('node import.js', ['import.js']);
  const lastLine = (file) => readFileSync(path.join(folder, file), 'utf8').trimEnd().split('\n').at(-1);
  console.log(`$ tail -qn1 upload.csv copy.csv\n${lastLine('upload.csv')}\n${lastLine('copy.csv')}\n`);
  show('npx iosan run -- node import.js', [CLI, 'run', '--', process.execPath, 'import.js']);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
