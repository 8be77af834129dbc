import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { readTextIfThere } from '../report/builtins.js';

export interface ProcessEntry {
  pid: number;
  parent: number;
  /** Tells a process from a later one that got its id. */
  started: string;
  /** The variables that it was started with, or nothing where the system keeps them from us. */
  environment(): string;
}

/** Counted from the field after the name. */
const START_TIME_FIELD = 19;
const PS_LINE = /^\s*(\d+)\s+(\d+)\s+(\S+)\s+(\S+\s+\S+\s+\S+\s+\S+\s+\S+)(.*)$/;

function fromProc(): ProcessEntry[] {
  return readdirSync('/proc').flatMap((name) => {
    const stat = /^\d+$/.test(name) ? readTextIfThere(`/proc/${name}/stat`) : undefined;
    const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
    if (fields === undefined || fields[0] === 'Z') return [];
    const environment = (): string => readTextIfThere(`/proc/${name}/environ`) ?? '';
    return [{ pid: Number(name), parent: Number(fields[1]), started: fields[START_TIME_FIELD] ?? '', environment }];
  });
}

function fromPs(): ProcessEntry[] {
  const withEnvironment = process.platform === 'darwin' ? '-E' : '-e';
  const columns = ['pid', 'ppid', 'stat', 'lstart', 'command'].flatMap((column) => ['-o', `${column}=`]);
  const { stdout } = spawnSync('ps', ['-A', '-ww', withEnvironment, ...columns], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
    maxBuffer: Infinity,
  });
  return ((stdout as string | null) ?? '').split('\n').flatMap((line) => {
    const [, pid, parent, state = 'Z', started = '', rest = ''] = PS_LINE.exec(line) ?? [];
    return state.startsWith('Z')
      ? []
      : [{ pid: Number(pid), parent: Number(parent), started, environment: () => rest }];
  });
}

/** The living processes of this machine. Not for Windows. */
export function processTable(): ProcessEntry[] {
  return existsSync('/proc/self/stat') ? fromProc() : fromPs();
}
