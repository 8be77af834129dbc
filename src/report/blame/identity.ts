import { builtin, fsIsMocked } from '../builtins.js';
import type { Frame } from '../finding.js';
import { packageAround, pathFrom, projectRoot } from '../project.js';
import { fingerprintOf } from './fingerprint.js';
import { siteAt } from './site.js';
import { sourceText } from './source-map.js';
import { syntaxOf } from './syntax.js';

// An identity is `CALL-BRANCH`, two hashes, and ends in `-1` if its function has no equal call.

/** The same from any working folder, in any checkout, and wherever a package is installed. */
function portableName(file: string, root: string): string {
  const home = packageAround(file);
  return home === undefined ? pathFrom(projectRoot(root), file) : `${home.name}/${pathFrom(home.folder, file)}`;
}

/** `frame` is a place in an original source. */
export function identityOf(rule: string, { file, line, column }: Frame, root: string): string | undefined {
  const source = sourceText(file);
  const offset = source?.offsetOf(line, column);
  // A mocked `fs` hides the package's name.
  if (source === undefined || offset === undefined || fsIsMocked()) return undefined;
  const syntax = syntaxOf(source, file);
  // A map of whole lines points at the indentation.
  const spaces = Math.max(0, source.lines[line - 1]?.slice(column - 1).search(/\S/) ?? 0);
  try {
    const site = syntax && siteAt(syntax.program, offset + spaces);
    if (site === undefined) return undefined;
    const call = fingerprintOf(rule, portableName(builtin('node:path').resolve(root, file), root), site.call);
    return `${call}-${fingerprintOf(site.branch).slice(0, 8)}${site.alone ? '-1' : ''}`;
  } catch (error) {
    // The program's stack may be nearly full, or the code nested very deeply.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** What two identities must have in common to be the same. */
export function callOf(identity: string): string {
  return identity.split('-', 1)[0] ?? '';
}

/** A call with no twin may move into another branch. One that has twins is known by its branch. */
export function isSameIdentity(stored: string, current: string): boolean {
  const [call, branch] = stored.split('-');
  const [currentCall, currentBranch, alone] = current.split('-');
  return call === currentCall && (branch === currentBranch || alone !== undefined);
}
