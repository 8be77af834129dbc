import { runningCode } from '../../../report/blame/running-script.js';
import { type ListedScript, listedScriptsAt, refreshScripts } from '../../../report/blame/script-list.js';
import { scriptPath } from '../../../report/blame/stack.js';
import { MAX_QUICK_CHARACTERS } from '../../../report/blame/syntax.js';
import { builtin, readTextIfThere } from '../../../report/builtins.js';
import type { Frame } from '../../../report/finding.js';
import { Script } from './script.js';

// A file on disk may not be the code that ran: TypeScript, Jest and coverage tools change it on the way. V8's hash of
// the script tells. The debugger has the true text, but stalls a large program.

/** The parser takes about half a second for the first of these, and ten for the second. */
const MAX_FINDING_CHARACTERS = 1_000_000;
const MAX_EXIT_CHARACTERS = 20_000_000;

/** Gives a function that remembers `size` results. The one that was used longest ago makes room. */
export function recentResults<Value>(size: number): (key: string, make: () => Value) => Value {
  const results = new Map<string, Value>();
  return (key, make) => {
    const value = results.has(key) ? (results.get(key) as Value) : make();
    if (!results.delete(key) && results.size >= size) results.delete(results.keys().next().value as string);
    results.set(key, value);
    return value;
  };
}

const scripts = recentResults<Script | undefined>(16);
const quickTexts = recentResults<string | undefined>(64);
const exactTexts = recentResults<string | undefined>(64);

export function scriptOf(text: string | undefined): Script | undefined {
  return text === undefined || text.length > MAX_EXIT_CHARACTERS ? undefined : scripts(text, () => Script.parse(text));
}

/** The text of a script, if its file is small and is what ran. With no `hash`, the caller must check that in another way. */
export function quickText(file: string, hash: string | undefined): string | undefined {
  return quickTexts(hash ?? file, () => {
    const text = readTextIfThere(scriptPath(file));
    if (text === undefined || text.length > MAX_QUICK_CHARACTERS) return undefined;
    if (hash === undefined) return text;
    const hashOf = (form: string): string => builtin('node:crypto').createHash('sha256').update(form).digest('hex');
    return [text, text.replace(/^\uFEFF/, '')].find((form) => hashOf(form) === hash);
  });
}

/** The text of a script as it ran, at any cost. It is for the exit. */
export function exactText(file: string, hash: string | undefined): string | undefined {
  const inV8 = (): string | undefined => {
    const path = scriptPath(file);
    const wanted = (script: ListedScript): boolean =>
      script.path === path && (hash === undefined || script.hash === hash);
    if (listedScriptsAt(path).find(wanted)?.text === undefined) refreshScripts(wanted);
    const script = listedScriptsAt(path).find(wanted);
    return script?.isShifted ? undefined : script?.text;
  };
  return (hash && quickText(file, hash)) ?? exactTexts(hash ?? file, inV8);
}

/** The script that a frame is in. It may ask the debugger, as blame does, so call it only when a finding is likely. */
export function scriptAt(frame: Frame): Script | undefined {
  const text = runningCode(frame)?.text;
  return text !== undefined && text.length <= MAX_FINDING_CHARACTERS ? scriptOf(text) : undefined;
}
