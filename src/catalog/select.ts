import type { Tool } from '../manual/model.ts';
import { compileGlobs } from '../support/text.ts';

type Selector = (tool: Tool, names: readonly string[]) => boolean;

const METHOD_AND_PATH =
  /^(?:method:(\w+)|(GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS|TRACE))?\s*(?:(?:path:|(?=\/))(.+))?$/;

/**
 * Whether a tool passes `include` and `exclude`. A pattern is a glob for its names, `tag:GLOB`, a method,
 * a glob for an operation's path, or both as in `GET /pets/*`.
 */
export function compileSelection(include: readonly string[] = [], exclude: readonly string[] = []) {
  const [included, excluded] = [include.map(compileSelector), exclude.map(compileSelector)];
  return {
    includes: (tool: Tool, names: readonly string[]) =>
      included.length === 0 || included.some((matches) => matches(tool, names)),
    excludes: (tool: Tool, names: readonly string[]) => excluded.some((matches) => matches(tool, names)),
  };
}

function compileSelector(pattern: string): Selector {
  if (pattern.startsWith('tag:')) {
    const isTag = compileGlobs([pattern.slice('tag:'.length).toLowerCase()]);
    return ({ tags }) => tags.some((tag) => isTag(tag.toLowerCase()));
  }
  const isName = compileGlobs([pattern]);
  const [, prefixed, bare, path] = METHOD_AND_PATH.exec(pattern) ?? [];
  const method = prefixed?.toUpperCase() ?? bare;
  if (method === undefined && path === undefined) return (_tool, names) => names.some(isName);
  const isPath = compileGlobs([path ?? '*']);
  return (tool, names) =>
    names.some(isName) ||
    ((method === undefined || tool.template.http_method === method) && isPath(pathOf(tool)));
}

/** The path as an OpenAPI document wrote it. */
function pathOf({ path }: Tool): string {
  return path?.[0] === 'paths' ? String(path[1]) : '';
}
