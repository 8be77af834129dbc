import { existsSync, readTextIfThere } from '../../report/builtins.js';
import { run } from '../core/options/settings.js';

const OWNER_VARIABLE = 'IOSAN_OWNER';
const START_TIME_FIELD = 19;

/** The fields that Linux lists after the name of a process. */
function statusOf(pid: number): string[] | undefined {
  const stat = readTextIfThere(`/proc/${pid}/stat`);
  return stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
}

function familyOf(pid: number): { parent: number; group: number } | undefined {
  const status = statusOf(pid);
  return status && { parent: Number(status[1]), group: Number(status[2]) };
}

/** Tells a process from an earlier one with the same id, where the system says when it started. */
export function startTimeOf(pid: number): string | undefined {
  return statusOf(pid)?.[START_TIME_FIELD];
}

/** Whether this process looks like a worker that a test runner has forked. */
export function isForkedWorker(): boolean {
  return process.send !== undefined || process.env.NODE_TEST_CONTEXT !== undefined;
}

/** The outermost process that was started with this `IOSAN`. A shell's prompt is in another process group. */
function findOwner(): number {
  const own = familyOf(process.pid);
  if (own === undefined) {
    // Without /proc, only the workers that a test runner forks can be told from commands of their own.
    return isForkedWorker() ? process.ppid : process.pid;
  }
  let owner = process.pid;
  for (let { parent } = own; ;) {
    const family = familyOf(parent);
    const variables = readTextIfThere(`/proc/${parent}/environ`)?.split('\0');
    if (family?.group !== own.group || !variables?.includes(`IOSAN=${process.env.IOSAN}`)) return owner;
    owner = parent;
    parent = family.parent;
  }
}

/** The id of the process that this one's run began with. Children inherit it, so it holds after that one has gone. */
export function runOwner(): number {
  return Number((process.env[OWNER_VARIABLE] ??= String(findOwner())));
}

/** Whether this process has outlived its `iosan run`, so that nobody is left to hear of its findings. */
export function runIsOver(): boolean {
  return run?.pid !== undefined && !existsSync(run.spool) && !isAlive(run.pid);
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
