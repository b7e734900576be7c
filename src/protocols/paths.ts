import { isAbsolute, resolve } from 'node:path';
import { placeholdersIn } from '../manual/placeholders.ts';
import { refuseArgument } from '../support/failure.ts';
import { toText } from '../support/json.ts';
import { isInside, realPath, resolvePath } from '../support/paths.ts';
import type { Arguments } from './arguments.ts';

/**
 * Fills a path so that its arguments cannot lead out of the folder that the template spells before them.
 * A caller that checks the result against `allowed` folders lets an argument that starts the path be absolute.
 */
export function fillPath(
  template: string,
  args: Arguments,
  folders: readonly string[],
  allowed?: readonly string[],
): string {
  const names = placeholdersIn(template);
  const start = template.indexOf('UTCP_ARG_');
  if (start < 0) return resolvePath(template, folders);
  const fixed = /^.*[\\/]/s.exec(template.slice(0, start))?.[0] ?? '';
  const label = `The argument ${names.map((name) => `"${name}"`).join(' or ')}`;
  const rest = args.fillText(template.slice(fixed.length)) ?? '';
  let isFromManual = true;
  for (const name of names) {
    const value = args.resolve(name) ?? '';
    if (toText(value) === '') throw refuseArgument(`The argument "${name}" is missing. The path needs it.`);
    isFromManual &&= args.isFromManual(name, value);
  }
  if (isFromManual) return resolvePath(fixed + rest, folders);

  const isOpen = allowed !== undefined && start === 0;
  const hasDots = rest.split(/[\\/]/).some((segment) => segment === '..' || segment === '.');
  if (hasDots || rest.includes('\0') || (!isOpen && isAbsolute(rest)))
    throw refuseArgument(`${label} must be a ${isOpen ? '' : 'relative '}path without "." or ".." in it.`);
  if (isOpen) return resolvePath(rest, [...allowed, ...folders]);
  const folder = resolvePath(fixed, folders);
  const path = realPath(resolve(folder, rest));
  if (isInside(realPath(folder), path)) return path;
  throw refuseArgument(`${label} leads out of ${folder} by a symbolic link. Name a file within that folder.`);
}
