import { iosan, project } from './program.mjs';
import { readJson } from './reports.mjs';

const EMPTY_WRITE = `'write:call'(event) { if (event.size === 0) context.report(event, 'write() was given no bytes.'); }`;

/** The text of one rule. `handlers` may use `context`, and `fields` replace the usual ones. */
export const ruleOf = (handlers = EMPTY_WRITE, fields = '') => `defineRule({
  id: 'team/empty-write', severity: 'error', summary: 'A write has no bytes.', advice: 'Skip the call.',
  detail: 'It costs a system call.', create: (context) => ({ ${handlers} }), ${fields} })`;

export const pluginOf = (...rules) =>
  `const { defineRule } = require('iosan/rules');\nmodule.exports = [${rules.join()}];`;

/** Line 1 of a program. */
export const SINK = `const sink = () => new (require('node:stream').Writable)({ write: (c, e, done) => setImmediate(done) });\n`;

export const placesOf = ({ findings }) =>
  findings.map(({ severity, rule, location }) => `${severity} ${rule} ${location?.file}:${location?.line}`);

/** Runs main.cjs under `iosan run` with team.cjs. Both have a default, which makes one finding on line 2. */
export async function runWithPlugin(files = {}, ...flags) {
  const cwd = project({ 'team.cjs': pluginOf(ruleOf()), 'main.cjs': `${SINK}sink().write('');`, ...files });
  const options = ['--plugin', 'team.cjs', '--report', 'r.json', ...flags];
  const result = await iosan(['run', ...options, '--', process.execPath, 'main.cjs'], { cwd });
  return {
    ...result,
    cwd,
    get report() {
      return readJson(cwd, 'r.json');
    },
  };
}
