// Packs the checker's chunks and libraries for src/instrument/setup/load-engine.ts.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { bundleEngine, bundleLibrary, ENTRIES } from './bundle-engine.mjs';
import { markRethrows } from './prepare-module.mjs';

const PACK = 'dist/instrument/setup/engine.pack';
const PARAMETERS = ['require', 'provide', 'inDist'];
/** A library that is longer goes into a second file, which is read only when it is needed. */
const LARGE = 64 * 1024;

const STRICT = '"use strict";';
const REQUIRE = /\brequire\("([^"]+)"\)/g;
/** The two ways in which the bundler writes an export. */
const EXPORT =
  /^(?:exports\.(\S+) = (\S+);|Object\.defineProperty\(exports, "(.+)", \{\s+enumerable: true,\s+get: function ?\(\) \{\s+return (\S+);\s+\}\s+\}\);)\n?/gm;

/** The place of `item` in `list`, where it is added if it is new. */
const placeIn = (list, item) => (list.includes(item) ? list.indexOf(item) : list.push(item) - 1);

function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  if (file === undefined) throw new Error(`${folder} has no licence file to ship with its code.`);
  const { name, version } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));
  return `${name} ${version}\n\n${readFileSync(path.join(folder, file), 'utf8').trim()}\n`;
}

/**
 * Has the chunk give the loader a function that lists its exports, which works while the chunk is still running.
 * What it only passes on from another chunk is a getter, so that the other one need not run yet.
 */
function withExportList(code, fileName) {
  const entries = [];
  const body = code.replace(EXPORT, (_all, ...groups) => {
    const [name, value] = groups.slice(0, 4).filter(Boolean);
    entries.push(value.includes('.') ? `get ${name}(){return ${value}}` : name === value ? name : `${name}:${value}`);
    return '';
  });
  if (!body.startsWith(STRICT) || /^(?:exports\.|module\.exports|Object\.\w+\(exports)/m.test(body))
    throw new Error(`${fileName} uses a part of CommonJS that the checker's loader lacks.`);
  return `${STRICT}provide(()=>({${entries.join()}}));${body.slice(STRICT.length)}`;
}

/** Coverage tools read a script and its source map from disk. */
function writeForCoverage({ fileName, map }, text) {
  const file = path.join('dist/engine', fileName);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, `${text}\n//# sourceMappingURL=${path.basename(file)}.map\n`);
  writeFileSync(`${file}.map`, String(map));
}

function chunkModule(chunk, ids) {
  const { fileName, code, globals, unsaved } = chunk;
  if (unsaved.length > 0)
    throw new Error(`${fileName}: a program may hide ${unsaved.join(', ')}. Take it from its module with builtin().`);
  const numbered = code.replace(/^\/\/# sourceMappingURL.*/m, '').replace(REQUIRE, (call, request) => {
    if (isBuiltin(request)) return call;
    const id = request.startsWith('.') ? path.posix.join(path.posix.dirname(fileName), request) : request;
    return `require(${placeIn(ids, id)})`;
  });
  const text = markRethrows(numbered);
  writeForCoverage(chunk, text);
  return { text, globals, folders: [] };
}

async function libraryModule(name) {
  const { text, globals, folders } = await bundleLibrary(name);
  const wrapped = `var module={exports:{}},exports=module.exports;${markRethrows(text)}\n;provide(()=>module.exports)`;
  return { text: wrapped, globals, folders };
}

export async function packEngine() {
  const chunks = new Map((await bundleEngine(withExportList)).map((chunk) => [chunk.fileName, chunk]));
  const ids = ENTRIES.map((name) => `${name}.js`);
  const globals = [];
  const folders = new Set();
  const places = [];
  const [main, large] = [[], []];
  const lengths = new Map([main, large].map((file) => [file, 0]));
  for (const id of ids) {
    const module = chunks.has(id) ? chunkModule(chunks.get(id), ids) : await libraryModule(id);
    for (const folder of module.folders) folders.add(folder);
    const text = `(function (${[...PARAMETERS, ...module.globals].join()}) {${module.text}\n})`;
    const encoding = Buffer.byteLength(text) === text.length ? 'latin1' : 'utf8';
    const header = [id, encoding, Buffer.byteLength(text), module.globals.map((name) => placeIn(globals, name))];
    const file = !chunks.has(id) && text.length > LARGE ? large : main;
    const [entry, at] = [`${JSON.stringify(header)}\n${text}`, lengths.get(file)];
    places.push(file === main ? at : ~at);
    file.push(entry);
    lengths.set(file, at + Buffer.byteLength(entry));
  }
  const hash = createHash('sha256').update(main.join('')).digest('hex').slice(0, 16);
  const libraries = [...ids.keys()].filter((number) => !chunks.has(ids[number]));
  const index = JSON.stringify([hash, globals.map((name) => name.split('$')), places, libraries]);
  const files = [`${index}\n${main.join('')}`, large.join('')];
  writeFileSync(PACK, files[0]);
  writeFileSync(`${PACK}.large`, files[1]);
  writeFileSync(`${PACK}.js`, `module.exports = ${JSON.stringify(files)};\n`);
  writeFileSync(`${PACK}.LICENSES.txt`, [...folders].map(licenceOf).join('\n\n'));
}
