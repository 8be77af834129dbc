import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/** Writes every compiled module that the checker can reach into the one file that src/instrument/setup/load-engine.ts reads. */
export function packEngine() {
  const ids = new Set(['instrument/setup/engine.js', 'instrument/setup/start.js']);
  const ranges = {};
  const bodies = [];
  let offset = 0;
  for (const id of ids) {
    const body = readFileSync(path.join('dist', id));
    ranges[id] = [offset, (offset += body.length)];
    bodies.push(body);
    for (const [, request] of body.toString().matchAll(/require\(["'](\.[^"']+\.js)["']\)/g)) {
      ids.add(path.posix.join(path.posix.dirname(id), request));
    }
  }
  writeFileSync(
    'dist/instrument/setup/engine.pack',
    Buffer.concat([Buffer.from(`${JSON.stringify(ranges)}\n`), ...bodies]),
  );
}
