import { childrenOf } from '../../../report/blame/syntax.js';
import { isCall, keyOf, type Node, replaceChild } from './tree.js';

// Minifiers and coverage tools have their own ways to write the same thing. Each is turned into one form here, so that
// no question needs to know of them.

/** Istanbul counts statements, functions and branches with `counters().s[0]++`, `.f[0]++` and `.b[0][1]++`. */
function isCounter(node: Node): boolean {
  if (node.type !== 'UpdateExpression') return false;
  let table: Node = node.argument;
  while (table.type === 'MemberExpression' && table.property.type === 'Literal') table = table.object;
  if (table === node.argument || table.type !== 'MemberExpression') return false;
  return ['s', 'f', 'b'].includes(keyOf(table)) && isCall(table.object) && table.object.arguments.length === 0;
}

function doesNothing(node: Node): boolean {
  if (node.type === 'ExpressionStatement') return doesNothing(node.expression);
  return node.type === 'EmptyStatement' || node.type === 'Literal' || isCounter(node);
}

function simplerForm(node: Node): Node {
  const { start, end } = node;
  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
      node.body = node.body.filter((statement) => !doesNothing(statement)) as typeof node.body;
      return node;
    case 'SequenceExpression':
      node.expressions = node.expressions.filter((one, index, all) => index === all.length - 1 || !doesNothing(one));
      return node.expressions.length === 1 ? (node.expressions[0] as Node) : node;
    case 'ChainExpression':
      return node.expression;
    case 'TemplateLiteral':
      return node.expressions.length > 0 ? node : { type: 'Literal', start, end, value: node.quasis[0]?.value.cooked };
    case 'UnaryExpression':
      if (node.argument.type !== 'Literal') return node;
      if (node.operator === 'void') return { type: 'Identifier', start, end, name: 'undefined' };
      return node.operator === '!' ? { type: 'Literal', start, end, value: !node.argument.value } : node;
    case 'ArrowFunctionExpression':
      if (node.body.type !== 'BlockStatement') {
        const range = { start: node.body.start, end: node.body.end };
        node.body = {
          type: 'BlockStatement',
          ...range,
          body: [{ type: 'ReturnStatement', ...range, argument: node.body }],
        };
      }
      return node;
    default:
      return node;
  }
}

/** Changes the tree in place, and gives the node that stands for `node`. Each node keeps its place in the text. */
export function simplify(node: Node): Node {
  for (const [, child] of childrenOf(node)) {
    const simpler = simplify(child);
    if (simpler !== child) replaceChild(node, child, simpler);
  }
  return simplerForm(node);
}
