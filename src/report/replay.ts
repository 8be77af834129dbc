import { builtin, otherRuntime } from './builtins.js';
import type { Finding } from './finding.js';
import { createReport, type Report } from './report.js';
import { replayCommand } from './wording.js';

/** The seed, unless the finding is known to come without stress too. */
export function seedNeededBy({ seed, withoutStress }: Finding): number | undefined {
  return withoutStress ? undefined : seed;
}

/** The command that brings back a finding that needed stress. An older report does not know what was run. */
export function replayOf(finding: Finding): string | undefined {
  const seed = seedNeededBy(finding);
  return seed === undefined ? undefined : (finding.replay ?? replayCommand(seed));
}

/**
 * One line for the whole report: the replay command of its most urgent new finding that needed stress.
 * `replayed` is a seed whose command has been given already.
 */
export function replayNote({ findings }: Report, replayed?: number): string | undefined {
  const stressed = findings.filter(
    (finding) => finding.baselined !== true && ![undefined, replayed].includes(seedNeededBy(finding)),
  );
  const [first] = stressed;
  if (first === undefined) return undefined;
  const seeds = [...new Set(stressed.map(({ seed }) => seed))];
  const which = seeds.length > 1 ? `seeds ${seeds.join(', ')}` : `seed ${first.seed}`;
  return `found under stress, with ${which}. Replay: ${replayOf(first)}`;
}

/**
 * Adds what was run to its report. `node` lists the versions that were checked, and `replay` gives the command that
 * runs it again with a seed.
 */
export function withInvocation(
  report: Report,
  { command, node, replay }: { command: string; node: readonly string[]; replay: (seed: number) => string },
): Report {
  const os = builtin('node:os');
  // Deno would ask for permission.
  const system = `${otherRuntime === 'Deno' ? process.platform : `${os.type()} ${os.release()}`} ${process.arch}`;
  const findings = report.findings.map((finding) => {
    const seed = seedNeededBy(finding);
    return seed === undefined ? finding : { ...finding, replay: replay(seed) };
  });
  return createReport({ ...report, findings, invocations: [{ command, node: [...node], system }] });
}
