import { textOf } from '../../../report/builtins.js';

function withoutComments(text: string): string {
  let code = '';
  for (let at = 0; at < text.length; at++) {
    const closer = text.startsWith('//', at) ? '\n' : text.startsWith('/*', at) ? '*/' : undefined;
    if (closer === undefined) code += text[at];
    else at = (text + closer).indexOf(closer, at + 2) + closer.length - 1;
  }
  return code;
}

/** Coverage tools count the calls of a function with a statement such as `cov_1x().f[0]++`. */
function doesNothing(statement: string): boolean {
  return statement === '' || (statement.endsWith(']++') && (statement.includes('.f[') || statement.includes('.s[')));
}

/** Whether the function has no statement. Nearly every program with a source of its own asks, so no parser is loaded. */
export function hasEmptyBody(fn: object): boolean {
  const code = withoutComments(textOf(fn));
  const statements = code.slice(code.indexOf('{') + 1, -1).split(';');
  return code.endsWith('}') && statements.every((statement) => doesNothing(statement.trim()));
}
