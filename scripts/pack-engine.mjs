import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { prepareModule } from './prepare-module.mjs';

const SETUP = 'instrument/setup';
/** The loader knows these by their places. */
const ENTRIES = ['engine.js', 'start.js', 'code-cache.js'].map((name) => `${SETUP}/${name}`);

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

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
    minify: true,
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  const folders = Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return { ...prepareModule(outputFiles[0].text), folders, unsaved: [] };
}

async function readModule(id, numberOf) {
  if (id.startsWith('library:')) return bundleLibrary(id.slice('library:'.length));
  const file = path.join('dist', id);
  const source = readFileSync(file, 'utf8');
  if (id === '../package.json')
    return prepareModule(`exports.version = ${JSON.stringify(JSON.parse(source).version)};`);
  const module = prepareModule(source, numberOf);
  if (module.text !== source) writeFileSync(file, module.text);
  return module;
}

/** The place of `item` in `list`, where it is added if it is new. */
const placeIn = (list, item) => (list.includes(item) ? list.indexOf(item) : list.push(item) - 1);

const idOf = (request, from) =>
  request.startsWith('.') ? path.posix.join(path.posix.dirname(from), request) : `library:${request}`;

/** Packs every compiled module and library that the checker can reach, for src/instrument/setup/load-engine.ts. */
export async function packEngine() {
  const ids = [...ENTRIES];
  const globals = [];
  const libraries = new Set();
  const offsets = [0];
  let body = '';
  for (const id of ids) {
    const module = await readModule(id, (request) =>
      isBuiltin(request) ? undefined : placeIn(ids, idOf(request, id)),
    );
    for (const folder of module.folders ?? []) libraries.add(folder);
    for (const name of module.unsaved)
      console.warn(`${id}: a program may hide the global ${name}. Take it from its module with builtin().`);
    const places = module.globals.map((name) => placeIn(globals, name));
    const encoding = Buffer.byteLength(module.packed) === module.packed.length ? 'latin1' : 'utf8';
    const header = `${JSON.stringify([id, encoding, places])}\n`;
    const text = `(function (${[...PARAMETERS, ...module.globals].join()}) {${module.packed}\n})`;
    for (const part of [header, text]) offsets.push(offsets.at(-1) + Buffer.byteLength(part));
    body += header + text;
  }
  const hash = createHash('sha256').update(body).digest('hex').slice(0, 16);
  const libraryPlaces = [...ids.keys()].filter((place) => ids[place].startsWith('library:'));
  const pack = `${JSON.stringify([hash, globals.map((name) => name.split('$')), offsets, libraryPlaces])}\n${body}`;
  writeFileSync(`dist/${SETUP}/engine.pack`, pack);
  writeFileSync(`dist/${SETUP}/engine.pack.js`, `module.exports = ${JSON.stringify(pack)};\n`);
  writeFileSync(`dist/${SETUP}/engine.pack.LICENSES.txt`, [...libraries].map(licenceOf).join('\n\n'));
}
