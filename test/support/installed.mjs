import fs from 'node:fs';
import path from 'node:path';
import { PROJECT, project } from './program.mjs';

/** As `project`, but with a copy of the built package in place of a link to it, as after `npm install`. */
export function projectWithCopy(files) {
  const cwd = project(files);
  const copy = path.join(cwd, 'node_modules', 'iosan');
  fs.unlinkSync(copy);
  const filter = (file) => !/\.(?:map|d\.m?ts)$/.test(file);
  for (const name of ['dist', 'package.json'])
    fs.cpSync(path.join(PROJECT, name), path.join(copy, name), { recursive: true, filter });
  return cwd;
}
