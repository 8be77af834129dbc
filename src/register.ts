// Off, this file is all that is loaded: it stays in configs and in NODE_OPTIONS, so every process pays for it.
// A child may run any version of Node, so this file keeps to the syntax of ES2015.

import type * as SharedEngine from './instrument/setup/shared-engine.js';

declare const Deno: { permissions: { querySync(wanted: object): { state: string } } };

const isBrowser = typeof process !== 'object' || process.versions === undefined || !process.versions.node;
const isSupported = !isBrowser && typeof process.getBuiltinModule === 'function';

/** Without permission Deno would ask the user, or throw. It may not even load host.ts, which knows the same. */
function isPermitted(name: 'env' | 'read', variable?: string): boolean {
  return !('deno' in process.versions) || Deno.permissions.querySync({ name, variable }).state === 'granted';
}

function flagText(): string | undefined {
  if (!isPermitted('env')) return isPermitted('env', 'IOSAN') ? process.env.IOSAN : undefined;
  const { IOSAN, IOSAN_RUN } = process.env;
  if (IOSAN !== undefined || IOSAN_RUN !== undefined || !isSupported || !('disabled' in process.abort)) return IOSAN;
  // The parent of a worker may hold our variables where the program cannot see them.
  return Object(process.getBuiltinModule('node:worker_threads').getEnvironmentData('IOSAN_RUN')).IOSAN as string;
}

/** What `cannotCheck` would do, if the checker could be loaded. */
function runUnchecked(reason: string): void {
  const fs = require('fs') as typeof import('node:fs');
  try {
    const { spool } = JSON.parse((!('deno' in process.versions) && process.env.IOSAN_RUN) || '{}') as {
      spool?: string;
    };
    const thread = `${process.pid}-${process.hrtime().join('-')}`;
    if (spool === undefined) fs.writeSync(2, `iosan: not checked: ${reason}\n`);
    else fs.appendFileSync(`${spool}/${thread}.0.ndjson`, `${JSON.stringify({ type: 'unchecked', reason })}\n`);
    // oxlint-disable-next-line no-unused-vars -- ES2015 needs the name
  } catch (_error) {
    // The run is over, or stderr is closed. The program goes on all the same.
  }
}

if (!isBrowser && !/^\s*(?:0|false|off|no)?\s*$/i.test(flagText() || '')) {
  if (!isSupported)
    runUnchecked(`A process ran on Node ${process.versions.node}. iosan needs Node 20.19, or 22.3 or later.`);
  else if (!isPermitted('env') || !isPermitted('read'))
    runUnchecked('Under Deno, iosan needs --allow-env and --allow-read.');
  else (require('./instrument/setup/shared-engine.js') as typeof SharedEngine).loader().starter.start();
}
