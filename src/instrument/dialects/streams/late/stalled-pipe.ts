import type { Severity } from '../../../../report/finding.js';
import type { Facts } from './facts.js';
import type { Pipe, Standing } from './standing.js';
import type { Charge } from './verdicts.js';
import { strongest, type Waiter } from './waiters.js';

function charge(pipe: Pipe, left: Standing, severity: Severity, message: string): Charge {
  const stopped = left === pipe.to ? pipe.from : pipe.to;
  return {
    standing: left.bystander ? stopped : left,
    violation: {
      rule: 'stalled-pipe',
      severity,
      message,
      blame: [pipe.at],
      stacks: { 'Piped at': pipe.at, 'Other side destroyed at': stopped.facts?.destroyedAt },
    },
  };
}

/** A plain listener may belong to a program that has heard the error, or whose client has gone, and no longer waits. */
function severityOf(waiter: Waiter, { facts }: Standing): Severity {
  if (facts === undefined || facts.errorAwaited) return 'warning';
  return waiter === 'awaited' || (waiter === 'listener' && !facts.errorHeard && !facts.request) ? 'error' : 'warning';
}

export function how({ facts }: Standing): string {
  if (facts?.errorHeard === true) return 'failed';
  return facts?.failed === true ? 'closed early' : 'was ended';
}

/** It is known to be open, and is a stream that somebody should close. */
export function isLeftOpen(facts: Facts | undefined): facts is Facts {
  return facts !== undefined && facts.alive && !facts.failed && !facts.stdio && !facts.hidesDestroy;
}

/** The source of a pipe into `target` stopped, and nobody ended or destroyed `target`. */
export function stalledTarget(target: Standing): Charge | undefined {
  const { facts } = target;
  if (!isLeftOpen(facts) || facts.writeEnded || facts.readEnded) return undefined;
  const pipe = target.pipesIn.find(({ from, ends }) => ends && from.facts?.failed === true && !from.facts.flaggedAt);
  if (pipe === undefined) return undefined;
  const waiter = target.downstream.reduce<Waiter>(
    (found, next) => strongest(found, next.facts?.waiter ?? 'none'),
    'none',
  );
  const severity = severityOf(waiter, pipe.from);
  const waits = severity === 'error' ? ' Something still waits for it.' : '';
  const message = `${pipe.from.subject.name} ${how(pipe.from)}, and ${target.subject.name}, which it was piped to, was never ended or destroyed.${waits}`;
  return charge(pipe, target, severity, message);
}

/** The target of a pipe from `source` stopped, and nobody read on or destroyed `source`. */
export function stalledSource(source: Standing): Charge | undefined {
  const { facts, droppedPipe: pipe } = source;
  // `end: false` often means that the source is meant to outlive its target, but a file is opened for one use.
  if (pipe === undefined || !isLeftOpen(facts) || !(pipe.ends || facts.file)) return undefined;
  if (facts.readEnded || source.pipesOut.length > 0 || facts.flowing) return undefined;
  // A target that was ended on purpose strands nothing unless data is left.
  if (pipe.to.facts?.failed !== true && facts.unread === undefined) return undefined;
  const severity = facts.waiter === 'awaited' && pipe.to.facts?.errorAwaited !== true ? 'error' : 'warning';
  const state = facts.file ? 'with its file open' : `open${facts.unread ? `, holding ${facts.unread}` : ''}`;
  const waits = severity === 'error' ? ' Something still waits for it.' : '';
  const message = `${pipe.to.subject.name} ${how(pipe.to)}, and ${source.subject.name}, which was piped to it, was left ${state}.${waits}`;
  return charge(pipe, source, severity, message);
}
