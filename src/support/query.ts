import { compile, TreeInterpreter } from '@jmespath-community/jmespath';
import { messageOf, refuseArgument } from './failure.ts';
import { isNumeric, isObject, own, type Json } from './json.ts';
import { measureJson } from './json-size.ts';
import { breadthOf, callOwnFunction, costOfCall, KEYED_FUNCTIONS, STEP_COST } from './query-functions.ts';

type Node = ReturnType<typeof compile>;
type Interpreter = {
  visit(this: Interpreter, node: Node, value: Json): Json;
  search(node: Node, value: Json): Json;
  withScope(this: Interpreter, bindings: object): Interpreter;
  runtime: { callFunction(name: string, args: Json[]): Json };
  _scope: { withScope(bindings: object): Interpreter['_scope'] };
};

// A query runs on the one thread, and a short one can double its value at every step.
const MAX_COST = 10_000_000 * STEP_COST;
const TOO_COSTLY = 'it needs too much time or memory. Select less, or in several steps';

// The library would round a long integer literal, so it is handed over as marked text.
const LONG_LITERAL = /'(?:[^'\\]|\\.)*'|`\s*(-?\d{16,})\s*`/g;
const MARK = '\u{f8ff}integer:';

/** Throws for an expression that is not JMESPath. */
export function compileQuery(expression: string): Node {
  const marked = expression.replace(LONG_LITERAL, (match, digits?: string) =>
    digits === undefined || Number.isSafeInteger(Number(digits)) ? match : `\`"${MARK}${digits}"\``,
  );
  try {
    return compile(marked);
  } catch (error) {
    // The library's errors have no code.
    const hint = messageOf(error).includes('(Number)')
      ? ' Put a number in backticks, as in total > `100`.'
      : '';
    throw refuseArgument(`It is not valid JMESPath (${messageOf(error)}).${hint}`, error);
  }
}

/** JMESPath, in which integers beyond 2^53 keep their digits and compare as numbers. */
export function runQuery(value: Json, expression: string): Json {
  return findByQuery(value, expression) ?? null;
}

/** As `runQuery`, but gives `undefined` for a key or index that is not there, and `null` only for a real one. */
export function findByQuery(root: Json, expression: string): Json | undefined {
  const tree = compileQuery(expression);
  const library = TreeInterpreter as unknown as Interpreter;
  let lastFound: Json | undefined = root;
  let left = MAX_COST;
  const charge = (cost: number) => {
    if (!((left -= cost) >= 0)) throw new Error(TOO_COSTLY);
  };
  const call = (self: Interpreter, name: string, nodes: Node[], value: Json): Json => {
    const keyed = own(KEYED_FUNCTIONS, name);
    if (keyed) {
      const [list, key, extra] = name === 'map' ? nodes.toReversed() : nodes;
      const items = list && self.visit(list, value);
      if (extra || key?.type !== 'ExpressionReference' || !Array.isArray(items))
        throw new Error(`${name}() expected an array and an &expression`);
      return keyed(items, (item) => self.visit(key.child, item));
    }
    const args = nodes.map((child) => self.visit(child, value));
    charge(costOfCall(name, args, left));
    return callOwnFunction(name, args) ?? library.runtime.callFunction(name, args);
  };
  function visit(this: Interpreter, node: Node, value: Json): Json {
    charge(STEP_COST + (node.type === 'Slice' ? breadthOf(value) : 0));
    if (node.type === 'Subexpression' && node.right.type === 'Field')
      return this.visit(node.right, this.visit(node.left, value));
    if (node.type === 'Function') return call(this, node.name, node.children, value);
    if (node.type === 'Flatten') {
      const list = this.visit(node.child, value);
      if (!Array.isArray(list)) return null;
      const flat: Json[] = [];
      for (const item of list) {
        charge(STEP_COST + (Array.isArray(item) ? breadthOf(item) : 0));
        if (Array.isArray(item)) for (const inner of item) flat.push(inner);
        else flat.push(item);
      }
      return flat;
    }
    if (node.type === 'Comparator') {
      const [a, b] = [this.visit(node.left, value), this.visit(node.right, value)];
      if (node.name !== 'EQ' && node.name !== 'NE') return compare(node.name, a, b);
      if (a && b && typeof a === 'object' && typeof b === 'object') charge(measureJson(a, left));
      const literal = (side: Json) => ({ type: 'Literal', value: side }) as Node;
      return library.visit({ ...node, left: literal(a), right: literal(b) }, null);
    }
    if (node.type === 'Field') lastFound = isObject(value) ? own(value, node.name) : undefined;
    else if (node.type === 'Index') lastFound = Array.isArray(value) ? value.at(node.value) : undefined;
    else if (node.type === 'Literal') lastFound = unmark(node.value);
    else return library.visit.call(this, node, value);
    return lastFound ?? null;
  }
  // For `let`, the library would go on with an interpreter of its own.
  function withScope(this: Interpreter, bindings: object): Interpreter {
    return Object.assign(Object.create(this) as Interpreter, { _scope: this._scope.withScope(bindings) });
  }
  try {
    const found = Object.assign(Object.create(library) as Interpreter, { visit, withScope }).search(
      tree,
      root,
    );
    charge(measureJson(found, left));
    return found === null && lastFound !== null ? undefined : found;
  } catch (error) {
    throw refuseArgument(`The JMESPath query failed (${messageOf(error)}).`, error);
  }
}

function unmark(value: Json): Json {
  return typeof value === 'string' && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value;
}

function compare(operator: 'GT' | 'GTE' | 'LT' | 'LTE', left: Json, right: Json): boolean | null {
  if (!isNumeric(left) || !isNumeric(right)) return null;
  return { GT: left > right, GTE: left >= right, LT: left < right, LTE: left <= right }[operator];
}
