import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { prepareModule } from './prepare-module.mjs';

const SETUP = 'instrument/setup';
const ENTRIES = ['engine.js', 'start.js', 'code-cache.js'].map((name) => `${SETUP}/${name}`);

function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  if (file === undefined) throw new Error(`${folder} has no licence file to ship with its code.`);
  const { name, version } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));
  return `${name} ${version}\n\n${readFileSync(path.join(folder, file), 'utf8').trim()}\n`;
}

/** A library with its own dependencies, as one module. */
async function bundleLibrary(name) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `module.exports = require(${JSON.stringify(name)});`, resolveDir: '.' },
    bundle: true,
    platform: 'node',
    minifyWhitespace: true,
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  const folders = Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return { ...prepareModule(outputFiles[0].text), folders, unsaved: [] };
}

async function readModule(id) {
  if (id.startsWith('library:')) return bundleLibrary(id.slice('library:'.length));
  const file = path.join('dist', id);
  const source = readFileSync(file, 'utf8');
  if (id === '../package.json')
    return prepareModule(`exports.version = ${JSON.stringify(JSON.parse(source).version)};`);
  const module = prepareModule(source);
  if (module.text !== source) writeFileSync(file, module.text);
  return module;
}

/** Packs every compiled module and library that the checker can reach, for src/instrument/setup/load-engine.ts. */
export async function packEngine() {
  const ids = new Set(ENTRIES);
  const globals = new Set();
  const libraries = new Set();
  const ranges = {};
  const bodies = [];
  let offset = 0;
  for (const id of ids) {
    const module = await readModule(id);
    const imports = {};
    for (const request of module.requests.filter((name) => !isBuiltin(name))) {
      const isOwn = request.startsWith('.');
      ids.add((imports[request] = isOwn ? path.posix.join(path.posix.dirname(id), request) : `library:${request}`));
    }
    for (const name of module.globals) globals.add(name);
    for (const folder of module.folders ?? []) libraries.add(folder);
    for (const name of module.unsaved)
      console.warn(`${id}: a program may hide the global ${name}. Take it from its module with builtin().`);
    const body = Buffer.from(`${JSON.stringify({ globals: module.globals, imports })}\n${module.packed}`);
    ranges[id] = [offset, (offset += body.length)];
    bodies.push(body);
  }
  const body = Buffer.concat(bodies);
  const hash = createHash('sha256').update(body).digest('hex').slice(0, 16);
  const pack = `${JSON.stringify({ hash, globals: [...globals], ranges })}\n${body.toString()}`;
  writeFileSync(`dist/${SETUP}/engine.pack`, pack);
  writeFileSync(`dist/${SETUP}/engine.pack.js`, `module.exports = ${JSON.stringify(pack)};\n`);
  writeFileSync(`dist/${SETUP}/engine.pack.LICENSES.txt`, [...libraries].map(licenceOf).join('\n\n'));
}
