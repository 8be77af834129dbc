import { functionFrame } from '../../../report/blame/scripts.js';
import { scriptPath } from '../../../report/blame/stack.js';
import { builtin, existsSync, NativePromise } from '../../../report/builtins.js';
import { configName } from '../../../report/config.js';
import { didYouMean } from '../../../report/nearest.js';
import { IO_EVENT_NAMES, type IoEvent, type IoHandlers, type IoTarget } from '../../../report/plugin-types.js';
import type { RuleContext as PublicContext, TargetState } from '../../../report/plugin-types.js';
import { type LoadedRule, loadPlugins, pluginError, textOfPluginRule } from '../../../report/plugins.js';
import { checkGradedIds } from '../../../report/rule-grades.js';
import type { RuleId } from '../../../report/rule-ids.js';
import { config, configFile, flag, gradeOf, inheritedHome, run } from '../../core/options/settings.js';
import { RuleContext } from '../../core/rule-context.js';
import { knownRuleIds, pluginTexts } from '../../output/rule-texts.js';
import { subscribeToIo } from './io-events.js';
import { asRule, pluginFiles } from './own-io.js';

const { resolve } = builtin('node:path');

/** A child may start in another folder than the process that `IOSAN` was written for. */
function findPlugin(name: string): string {
  const inherited = resolve(inheritedHome ?? '', name);
  return existsSync(inherited) ? inherited : resolve(name);
}

function targetState<State>(make: (target: IoTarget) => State): TargetState<State> {
  const states = new WeakMap<IoTarget, State>();
  return {
    of(target) {
      if (!states.has(target)) states.set(target, make(target));
      return states.get(target) as State;
    },
  };
}

function publicContext(context: RuleContext): PublicContext {
  return Object.freeze({
    report(event: IoEvent, message: string) {
      if (typeof message !== 'string') throw new TypeError('context.report() needs an event, and then a message.');
      context.report(event, message);
    },
    state: targetState,
    skipped: (reason: string) => context.skipped(String(reason)),
  });
}

function problemOfHandlers(handlers: unknown): string | undefined {
  if (handlers instanceof NativePromise) {
    handlers.catch(() => {});
    return 'has an async create(), which would miss the first events. It must return its handlers at once.';
  }
  if (typeof handlers !== 'object' || handlers === null) return 'must return an object of handlers from create().';
  for (const [name, handler] of Object.entries(handlers)) {
    if (!IO_EVENT_NAMES.some((known) => known === name)) {
      // A stream's end() is the one call whose event has another name.
      const hint = didYouMean(name.replace(/^end\b/, 'close'), IO_EVENT_NAMES);
      return `has a handler for "${name}", which is no event. ${hint}`;
    }
    if (typeof handler !== 'function') return `needs its handler for "${name}" to be a function.`;
  }
  return undefined;
}

function startRule({ rule, file }: LoadedRule): void {
  // Only the checker's own tables are keyed by `RuleId`, and `textOfRule` stands before those.
  const context = new RuleContext({ id: rule.id as RuleId, severity: rule.severity });
  // The plugin's file may only list rules that are written in other files.
  pluginFiles.add(file).add(scriptPath(functionFrame(rule.create)?.file ?? file));
  let handlers: IoHandlers;
  try {
    handlers = asRule((given) => rule.create(given), publicContext(context));
  } catch (error) {
    return context.fail(error);
  }
  const problem = problemOfHandlers(handlers);
  if (problem !== undefined) throw pluginError(file, `the rule ${rule.id} ${problem}`);
  subscribeToIo(context, handlers);
}

/** Loads the plugins, checks the ids that the user has graded, and starts the plugins' rules. Throws for a mistake. */
export function startPlugins(): void {
  const files = [...(config.plugin ?? []), ...(run?.plugins ?? []), ...(flag?.plugins ?? []).map(findPlugin)];
  const loaded = loadPlugins(files);
  for (const { rule } of loaded) pluginTexts.set(rule.id, textOfPluginRule(rule));
  if (configFile !== undefined) checkGradedIds(config.rule ?? {}, knownRuleIds(), configName(configFile));
  checkGradedIds(flag?.grades ?? {}, knownRuleIds(), 'IOSAN');
  for (const one of loaded) if (gradeOf(one.rule.id) !== 'off') startRule(one);
}
