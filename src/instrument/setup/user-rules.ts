import { configFile, flag, hasRuleOptions, HOME_VARIABLE } from '../core/options/settings.js';
import { startPlugins } from './plugins/start-plugins.js';

let hasStarted = false;

/** Call it when the hooks are in place, since a plugin may load modules that the program uses too. Throws for a mistake. */
export function startUserRules(): void {
  if (hasStarted) return;
  hasStarted = true;
  if ((configFile ?? flag?.plugins[0]) !== undefined) process.env[HOME_VARIABLE] ??= process.cwd();
  if (hasRuleOptions) startPlugins();
}
