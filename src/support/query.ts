import { compile, TreeInterpreter, type JSONValue } from '@jmespath-community/jmespath';
import { Failure, messageOf } from './failure.ts';
import { isObject, own, type Json } from './json.ts';

type Node = ReturnType<typeof compile>;
type Interpreter = { visit(node: Node, value: Json): Json };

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
    throw new Failure('invalid_arguments', `It is not valid JMESPath (${messageOf(error)}).`);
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
  const interpreter = Object.create(TreeInterpreter) as typeof TreeInterpreter & Interpreter;
  const visit = (node: Node, value: Json): Json => {
    if (node.type === 'Subexpression' && node.right.type === 'Field')
      return visit(node.right, visit(node.left, value));
    if (node.type === 'Comparator' && node.name !== 'EQ' && node.name !== 'NE') {
      return compare(node.name, visit(node.left, value), visit(node.right, value));
    }
    if (node.type === 'Field') lastFound = isObject(value) ? own(value, node.name) : undefined;
    else if (node.type === 'Index') lastFound = Array.isArray(value) ? value.at(node.value) : undefined;
    else if (node.type === 'Literal') lastFound = unmark(node.value);
    else return library.visit.call(interpreter, node, value);
    return lastFound ?? null;
  };
  Object.assign(interpreter, { visit });
  try {
    const found = interpreter.search(tree, root as JSONValue) as Json;
    return found === null && lastFound !== null ? undefined : found;
  } catch (error) {
    throw new Failure('invalid_arguments', `The JMESPath query failed (${messageOf(error)}).`);
  }
}

function unmark(value: Json): Json {
  return typeof value === 'string' && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value;
}

function compare(operator: 'GT' | 'GTE' | 'LT' | 'LTE', left: Json, right: Json): boolean | null {
  if (!isNumber(left) || !isNumber(right)) return null;
  return { GT: left > right, GTE: left >= right, LT: left < right, LTE: left <= right }[operator];
}

function isNumber(value: Json): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}
