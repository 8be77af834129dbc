import type { Debugger } from 'node:inspector';
import { existsSync } from '../builtins.js';
import { ask, withSession } from './inspector.js';
import { originOf } from './origin.js';
import { scriptPath } from './stack.js';

// The last resort. To list its scripts V8 hashes every one, which stops a large program for 100 ms or more.

/** A script as V8 has it, which a transpiler may have made in memory. */
export interface ListedScript {
  id: string;
  path: string;
  mapUrl: string | undefined;
  /** The SHA-256 of its text. */
  hash: string;
  /** It was compiled with an offset, so it has other positions in its frames than in its text. */
  isShifted: boolean;
  /** Set once it has been asked for. */
  text?: string;
}

const byId = new Map<string, ListedScript>();
const byPath = new Map<string, ListedScript[]>();

/** Such scripts are likely to be asked for next, and each refresh goes through the whole list. */
function isOwnAndInMemory({ path, mapUrl }: ListedScript): boolean {
  const { kind, package: name } = originOf(path);
  return kind === 'user' && name === undefined && (mapUrl !== undefined || !existsSync(path));
}

/** Adds the scripts that are new, and fetches the text of those that `wanted` accepts. */
export function refreshScripts(wanted: (script: ListedScript) => boolean): void {
  withSession((session) => {
    session.on(
      'Debugger.scriptParsed',
      ({ params: { scriptId: id, url, sourceMapURL, hash, startLine, startColumn } }) => {
        if (byId.has(id) || url === '') return;
        const script = {
          id,
          path: scriptPath(url),
          mapUrl: sourceMapURL || undefined,
          hash,
          isShifted: startLine !== 0 || startColumn !== 0,
        };
        byId.set(id, script);
        byPath.set(script.path, [script, ...listedScriptsAt(script.path)]);
      },
    );
    ask(session, 'Debugger.enable');
    for (const script of byId.values()) {
      if (script.text !== undefined || !(wanted(script) || isOwnAndInMemory(script))) continue;
      const answer = ask<Debugger.GetScriptSourceReturnType>(session, 'Debugger.getScriptSource', {
        scriptId: script.id,
      });
      script.text = answer?.scriptSource;
    }
    ask(session, 'Debugger.disable');
  });
}

export function listedScript(id: string): ListedScript | undefined {
  return byId.get(id);
}

/** Newest first. A file may be loaded more than once, and compiled differently each time. */
export function listedScriptsAt(path: string): ListedScript[] {
  return byPath.get(path) ?? [];
}
