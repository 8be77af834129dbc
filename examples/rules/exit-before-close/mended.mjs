import { spawn } from 'node:child_process';

const child = spawn(process.execPath, ['--version']);
let version = '';
child.stdout.setEncoding('utf8').on('data', (text) => (version += text));
child.on('close', () => console.log(version));
