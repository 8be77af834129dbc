// Bundles the checker into chunks: one each for what every process, a first stream and a first pipe need, and one for each
// other module.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { rolldown } from 'rolldown';
import { transformSync } from 'rolldown/utils';
import { saveGlobals } from './prepare-module.mjs';
import { CATALOGUE } from './write-catalogue.mjs';

const require = createRequire(import.meta.url);
const SETUP = 'instrument/setup';

/** The loader knows these by their places. */
export const ENTRIES = ['engine', 'start', 'code-cache'].map((name) => `${SETUP}/${name}`);
/** What the settings import is apart from the rest, which imports the settings. */
const BASE = 'base';
/** The programs of common-modules.cjs, each of which does what those before it do too. */
const TIERS = ['common', 'streams', 'pipes'];

/** It throws for a wrong flag, which must not take other modules with it. */
const SETTINGS = 'instrument/core/options/settings';

const sourceOf = (name) => path.resolve('src', `${name}.ts`);
const withoutExtension = (file) => file.replaceAll(path.sep, '/').replace(/\.[jt]s$/, '');
const nameOf = (source) => withoutExtension(path.relative('src', source));

/** Found by running the compiled modules, with the flag alone and as under `iosan run`. */
function modulesFor(program) {
  const spool = mkdtempSync(path.join(tmpdir(), 'iosan-build-'));
  const neededWith = (env) =>
    execFileSync(process.execPath, ['scripts/common-modules.cjs', program], {
      env,
      encoding: 'utf8',
      stdio: 'pipe',
    }).split('\n');
  try {
    const run = { IOSAN: '1', IOSAN_RUN: JSON.stringify({ spool, root: process.cwd() }) };
    return new Set([{ IOSAN: '1' }, run].flatMap(neededWith).map(withoutExtension));
  } finally {
    rmSync(spool, { recursive: true });
  }
}

/** Gives the function that names a module's chunk. */
function chunkNames() {
  const needed = TIERS.map(modulesFor);
  let base;
  return (id, graph) => {
    if (base === undefined) {
      base = new Set([sourceOf(SETTINGS)]);
      for (const source of base) for (const next of graph.getModuleInfo(source)?.importedIds ?? []) base.add(next);
    }
    if (id.startsWith('\0')) return 'runtime';
    const name = nameOf(id);
    if (ENTRIES.includes(name)) return null;
    if (name === SETTINGS) return name;
    const tier = needed.findIndex((modules) => modules.has(name));
    return tier === 0 && base.has(id) ? BASE : (TIERS[tier] ?? name);
  };
}

/** A chunk has no place of its own on disk, so it is told where its modules would be. */
function withoutOwnFiles(code, name) {
  return code
    .replace('require("./catalogue.json")', () => readFileSync(CATALOGUE, 'utf8'))
    .replaceAll('__dirname', `inDist(${JSON.stringify(path.posix.dirname(name))})`)
    .replace(/require\("[./]+package\.json"\)/, JSON.stringify({ version: require('../package.json').version }));
}

/** Among the warnings are import circles, which would make the order of modules wrong. */
function failOnWarning(level, log, handle) {
  handle(level === 'warn' ? 'error' : level, log);
}

/** `forLoader` rewrites a chunk and moves no line. Each chunk comes with the `globals` that the loader must supply, and those that stay `unsaved`. */
export async function bundleEngine(forLoader) {
  const prepared = new Map();
  const plugin = {
    name: 'checker',
    load(id) {
      if (!id.endsWith('.ts')) return null;
      const { code, map } = transformSync(id, readFileSync(id, 'utf8'), { target: 'es2023', sourcemap: true });
      return { code: withoutOwnFiles(code, nameOf(id)), map, moduleType: 'js' };
    },
    transform(code, id) {
      prepared.set(id, saveGlobals(code));
      // No line moves, so the source map still holds.
      return { code: prepared.get(id).text, map: null };
    },
    renderChunk: (code, { fileName }) => ({ code: forLoader(code, fileName), map: null }),
  };
  const bundle = await rolldown({
    input: Object.fromEntries(ENTRIES.map((name) => [name, sourceOf(name)])),
    platform: 'node',
    external: (request) => !request.startsWith('.') && !path.isAbsolute(request),
    plugins: [plugin],
    preserveEntrySignatures: 'allow-extension',
    optimization: { inlineConst: { mode: 'all' } },
    treeshake: { moduleSideEffects: false },
    checks: { circularDependency: true, pluginTimings: false },
    experimental: { attachDebugInfo: 'none' },
    onLog: failOnWarning,
  });
  const { output } = await bundle.generate({
    dir: 'dist/engine',
    format: 'cjs',
    strict: true,
    esModule: false,
    generatedCode: { symbols: false },
    comments: false,
    topLevelVar: true,
    // Lines and the names of functions stay, for coverage and for the stack of a fault.
    minify: { mangle: { toplevel: true, keepNames: true }, compress: false, codegen: { removeWhitespace: false } },
    sourcemap: true,
    sourcemapExcludeSources: true,
    chunkFileNames: '[name].js',
    codeSplitting: {
      includeDependenciesRecursively: false,
      groups: [{ name: chunkNames(), debugName: 'chunks' }],
    },
  });
  const all = ({ moduleIds }, key) => [...new Set(moduleIds.flatMap((id) => prepared.get(id)?.[key] ?? []))];
  return output
    .filter(({ type }) => type === 'chunk')
    .map((chunk) => {
      const { fileName, code, map } = chunk;
      return { fileName, code, map, globals: all(chunk, 'globals'), unsaved: all(chunk, 'unsaved') };
    });
}

/** A library with its own dependencies, as one CommonJS module, and the folders of their packages. */
export async function bundleLibrary(name) {
  const bundle = await rolldown({ input: require.resolve(name), platform: 'node', logLevel: 'silent' });
  const { output } = await bundle.generate({ format: 'cjs', minify: true, comments: false });
  const [{ code, moduleIds }] = output;
  const folders = moduleIds.flatMap((file) => /.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file) ?? []);
  return { ...saveGlobals(code), folders };
}
