// Joins the command's modules into one file. Loading them one by one took as long as starting Node.
import path from 'node:path';
import { rolldown } from 'rolldown';

/** These find other files from where they lie, so they stay there. */
const STAY_APART = /(?:descendants\/(?:environment|shim)|(?:^\.|blame)\/stack|own-package)\.js$|catalogue\.json$/;

export async function bundleCli(file) {
  const keepApart = {
    name: 'keep-apart',
    resolveId(request, importer) {
      if (importer === undefined || request.startsWith('\0')) return null;
      if (!request.startsWith('.')) return { id: request, external: true };
      if (!STAY_APART.test(request)) return null;
      const relative = path.relative(path.resolve('src/cli'), path.resolve(importer, '..', request));
      return { id: relative.replaceAll(path.sep, '/'), external: true };
    },
  };
  const bundle = await rolldown({
    input: 'src/cli/main.ts',
    platform: 'node',
    plugins: [keepApart],
    treeshake: { moduleSideEffects: false },
    makeAbsoluteExternalsRelative: false,
  });
  await bundle.write({ file, format: 'cjs', strict: true, comments: false, sourcemap: true });
}
