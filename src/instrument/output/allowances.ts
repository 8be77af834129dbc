import { readTextIfThere } from '../../report/builtins.js';
import { DEFAULT_SUPPRESSIONS } from '../../report/choices.js';
import { findUpwards } from '../../report/project.js';
import { type Allowances, readAllowances, Triage } from '../../report/triage.js';
import { flag, root, run } from '../core/options/settings.js';

/** Reads the suppressions and the baseline, if there are any. Throws if a file cannot be used. */
export function loadTriage(): Triage | undefined {
  const inherited = run?.allowances && readTextIfThere(run.allowances);
  const discover = run === undefined && findUpwards(DEFAULT_SUPPRESSIONS, root).length > 0;
  const { suppressions, baseline } = flag ?? {};
  if (!inherited && !discover && suppressions === undefined && baseline === undefined) return undefined;

  const own = readAllowances({ suppressions, baseline, discover }, root);
  if (!inherited) return new Triage(own, root);
  const ofRun = JSON.parse(inherited) as Allowances;
  return new Triage(
    { suppressions: [...ofRun.suppressions, ...own.suppressions], baseline: [...ofRun.baseline, ...own.baseline] },
    root,
  );
}
