import { mentions, readsOf } from '../code/bindings.js';
import { callsMethod, executorOf, isGlobal } from '../code/platform.js';
import {
  type CallNode,
  callOf,
  functionAround,
  type FunctionNode,
  isFunction,
  keyOf,
  type Node,
  type NodeOf,
  parentOf,
} from '../code/tree.js';
import { pathOf } from '../code/values.js';
import { DATA_KEYS } from './buffer-use.js';
import { endsLoop, guardsFailure, isAssertion, isNothing } from './conditions.js';

/**
 * - `raises`: a difference from what was due is raised as a failure.
 * - `compared`: the count itself is compared with what was due.
 * - `length`: what it is compared with is the `length` of the call's own data.
 * - `looped`: it ends a loop when there is enough, or when it is 0.
 * - `summed`: what ends that loop is a value worked out from it, such as a total.
 * - `advances`: it moves the position of the same call, which always starts at the beginning of its buffer.
 * - `bounds`: it says how much of the buffer to use.
 * - `unknown`: it goes where it cannot be followed.
 */
export type CountUse = 'raises' | 'compared' | 'length' | 'looped' | 'summed' | 'advances' | 'bounds' | 'unknown';

const COUNT_KEYS = new Set(['bytesRead', 'bytesWritten']);
const COMPARISONS = new Set(['==', '===', '!=', '!==', '<', '<=', '>', '>=']);

/** As `at` does in `readSync(fd, buffer, 0, 8, at)`. */
function followsZeroOffset(call: CallNode, index: number): boolean {
  const offset = call.arguments[index - 2];
  return index >= 3 && offset?.type === 'Literal' && offset.value === 0;
}

/** Follows a count, or a result or promise that holds one, to all that is done with it in one script. */
export class CountFlow {
  readonly #uses: Set<CountUse>;
  readonly #arguments: readonly Node[];
  readonly #returned: (from: FunctionNode) => void;
  readonly #seen = new Set<Node>();
  /** Set while following a value that is worked out from the count, such as a total. */
  #derived = false;

  /** It adds to `uses`. `args` are those of the call that gave the count. */
  constructor(uses: Set<CountUse>, args: readonly Node[], returned: (from: FunctionNode) => void) {
    this.#uses = uses;
    this.#arguments = args;
    this.#returned = returned;
  }

  /** `fn` is called with the count as the argument at `index`. */
  intoParameter(fn: Node | undefined, index: number): void {
    const opaque =
      !isFunction(fn) ||
      fn.params.slice(0, index + 1).some(({ type }) => type === 'RestElement') ||
      mentions(fn, 'arguments') ||
      mentions(fn, 'eval');
    if (opaque) this.#uses.add('unknown');
    else if (fn.params[index] !== undefined) this.#intoPattern(fn.params[index]);
  }

  /** `node` is an expression that gives the count. */
  from(node: Node): void {
    if (this.#seen.has(node)) return;
    this.#seen.add(node);
    const parent = parentOf(node) as Node;
    switch (parent.type) {
      case 'ExpressionStatement':
        return;
      case 'AwaitExpression':
      case 'ArrayExpression':
        return this.from(parent);
      case 'SequenceExpression':
        return parent.expressions.at(-1) === node ? this.from(parent) : undefined;
      case 'UnaryExpression':
        return parent.operator === 'void' ? undefined : this.#tested(parent);
      case 'ConditionalExpression':
        return parent.test === node ? this.#tested(node) : this.from(parent);
      case 'LogicalExpression':
        if (parent.left === node) this.#tested(node);
        return this.from(parent);
      case 'IfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.#tested(node);
      case 'ForStatement':
        return parent.test === node ? this.#tested(node) : undefined;
      case 'VariableDeclarator':
        return this.#intoPattern(parent.id);
      case 'AssignmentExpression':
        return this.#derive(parent.operator !== '=', () => {
          if (parent.right === node) this.#intoPattern(parent.left);
          this.from(parent);
        });
      case 'BinaryExpression':
        if (!COMPARISONS.has(parent.operator)) return this.#derive(true, () => this.from(parent));
        return this.#compared(parent, parent.left === node ? parent.right : parent.left);
      case 'MemberExpression':
        return parent.object === node ? this.#member(parent) : void this.#uses.add('unknown');
      case 'CallExpression':
        return this.#passed(parent, node);
      case 'ReturnStatement':
        return this.#leaves(functionAround(node));
      default:
        this.#uses.add('unknown');
    }
  }

  #derive(derived: boolean, follow: () => void): void {
    const before = this.#derived;
    this.#derived ||= derived;
    follow();
    this.#derived = before;
  }

  #intoPattern(pattern: Node): void {
    if (pattern.type === 'AssignmentPattern') return this.#intoPattern(pattern.left);
    if (pattern.type === 'ObjectPattern') {
      for (const field of pattern.properties) {
        if (field.type === 'RestElement' || field.computed) this.#uses.add('unknown');
        else if (!DATA_KEYS.has(keyOf(field))) this.#intoPattern(field.value);
      }
      return;
    }
    const reads = readsOf(pattern);
    if (reads === undefined) this.#uses.add('unknown');
    for (const read of reads ?? []) this.from(read);
  }

  #member(member: NodeOf<'MemberExpression'>): void {
    const name = keyOf(member);
    const call = callOf(member);
    if (COUNT_KEYS.has(name)) return this.from(member);
    if (DATA_KEYS.has(name)) return;
    if (call === undefined) this.#uses.add('unknown');
    else if (name === 'catch' || name === 'finally') this.from(call);
    else this.intoParameter(name === 'then' ? call.arguments[0] : undefined, 0);
  }

  #tested(test: Node): void {
    const looped = endsLoop(test);
    this.#uses.add(looped ? 'looped' : 'unknown');
    if (looped && this.#derived) this.#uses.add('summed');
  }

  #compared(comparison: NodeOf<'BinaryExpression'>, other: Node): void {
    if (isNothing(other) && !this.#derived) return this.#tested(comparison);
    if (guardsFailure(comparison)) this.#uses.add('raises');
    if (this.#derived) return this.#tested(comparison);
    this.#uses.add('compared');
    const measured = other.type === 'MemberExpression' && keyOf(other) === 'length' ? other.object : undefined;
    if (measured && this.#arguments.some((data) => pathOf(data) === pathOf(measured))) this.#uses.add('length');
  }

  #passed(call: CallNode, argument: Node): void {
    const { callee } = call;
    const index = call.arguments.findIndex((one) => one === argument);
    const promise = index === 0 ? parentOf(executorOf(callee, 'resolve')) : undefined;
    if (promise !== undefined) this.from(promise);
    else if (callee.type === 'MemberExpression' && isGlobal(callee.object, 'Promise')) this.from(call);
    else if (call.arguments === this.#arguments && followsZeroOffset(call, index)) this.#uses.add('advances');
    else if (isAssertion(call)) this.#uses.add('raises').add(this.#derived ? 'unknown' : 'compared');
    else this.#uses.add(index > 0 && callsMethod(call, 'subarray', 'slice', 'toString', 'copy') ? 'bounds' : 'unknown');
  }

  #leaves(fn: FunctionNode | undefined): void {
    const call = fn && parentOf(fn);
    if (fn === undefined || fn.generator) this.#uses.add('unknown');
    else if (call !== undefined && callsMethod(call, 'then')) this.from(call);
    else this.#returned(fn);
  }
}
