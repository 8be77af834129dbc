// All that is known of single packages.

/**
 * - `base`: it only carries other people's calls and callbacks, so the line to fix is in its caller.
 * - `wrapper`: a tracer, a spy or a compiler's runtime. It stands between a caller and a function, and is looked through.
 * - `fs`: it stands in for `node:fs`, so it is its caller who has to wait.
 * - `decoder`: it decodes the bytes that it is given, so its caller has to give whole characters.
 * - `module cache`: it keeps transpiled modules on disk, which is part of loading them.
 * - `log writer`: it writes in the background, and its synchronous flush goes past a pending write on purpose.
 * - `promisifier`: a base library that turns a callback into a promise, and hands the result on as it is.
 */
export type Role = 'base' | 'wrapper' | 'fs' | 'decoder' | 'module cache' | 'log writer' | 'promisifier';

/** A scope, such as `@sentry`, stands for all of its packages. */
const PACKAGES: Record<Role, string> = {
  base: `cross-spawn end-of-stream graceful-fs minipass once process-nextick-args pump readable-stream signal-exit streamx
    through through2 wrappy`,
  promisifier: 'pify universalify',
  wrapper: `@opentelemetry @sentry @newrelic @instana @google-cloud/trace-agent applicationinsights aws-xray-sdk-core dd-trace
    dc-polyfill elastic-apm-node newrelic shimmer async-listener cls-hooked continuation-local-storage emitter-listener zone.js
    sinon jest-mock tinyspy @vitest/spy testdouble chai-spies
    tslib @babel/runtime @swc/helpers @oxc-project/runtime`,
  fs: 'fs-extra jsonfile mz thenify',
  decoder: 'iconv-lite string_decoder',
  'module cache': '@jest/transform caching-transform',
  'log writer': 'sonic-boom',
};

let roles: Map<string, Role> | undefined;

export function roleOf(name: string | undefined): Role | undefined {
  if (name === undefined) return undefined;
  roles ??= new Map(
    Object.entries(PACKAGES).flatMap(([role, names]) => names.split(/\s+/).map((one) => [one, role as Role] as const)),
  );
  return roles.get(name) ?? roles.get(name.split('/', 1)[0] as string);
}
