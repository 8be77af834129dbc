import { builtin, existsSync, readTextIfThere } from '../../report/builtins.js';
import { DEFAULT_SUPPRESSIONS } from '../../report/choices.js';
import { type Allowances, readAllowances, Triage } from '../../report/triage.js';
import { flag, root, run } from '../setup/config/settings.js';

/** Reads the suppressions and the baseline, if there are any. Throws if a file cannot be used. */
export function loadTriage(): Triage | undefined {
  const inherited = run?.allowances && readTextIfThere(run.allowances);
  const hasDefault = run === undefined && existsSync(builtin('node:path').join(root, DEFAULT_SUPPRESSIONS));
  const suppressions = flag?.suppressions ?? (hasDefault ? DEFAULT_SUPPRESSIONS : undefined);
  const baseline = flag?.baseline;
  if (!inherited && suppressions === undefined && baseline === undefined) return undefined;

  const own = readAllowances({ suppressions, baseline });
  if (!inherited) return new Triage(own);
  const ofRun = JSON.parse(inherited) as Allowances;
  return new Triage({
    suppressions: [...ofRun.suppressions, ...own.suppressions],
    baseline: [...ofRun.baseline, ...own.baseline],
  });
}
