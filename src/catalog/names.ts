import type { Tool } from '../manual/model.ts';
import { hashJson } from '../support/hash.ts';

// Clients prepend the server's name, and some hide a tool once the two reach 60 characters.
const MAX_NAME_LENGTH = 48;
const HASH_LENGTH = 8;

export interface ToolName {
  manual: string;
  tool: Pick<Tool, 'name' | 'group'>;
}

/** UTCP's name: `manual.tool`, or `manual.server.tool`. */
export function fullNameOf(name: ToolName): string {
  return partsOf(name).join('.');
}

/** The name within its manual: `tool`, or `server.tool`. */
export function localNameOf({ group, name }: ToolName['tool']): string {
  return group === undefined ? name : `${group}.${name}`;
}

/**
 * Names that every client accepts, in the order given. Of two that clash, one that needed no change keeps
 * its name. The hash comes from the full name alone, so no name depends on the order of loading.
 */
export function publishNames(names: readonly ToolName[]): string[] {
  const written = names.map((name) => partsOf(name).join('__'));
  const plain = written.map((name) => name.replace(/[^\w-]/g, '_'));
  const [writtenCounts, plainCounts] = [count(written), count(plain)];
  return names.map((name, index) => {
    const candidate = plain[index] ?? '';
    const isOwner = candidate === written[index] && writtenCounts.get(candidate) === 1;
    if (candidate.length <= MAX_NAME_LENGTH && (isOwner || plainCounts.get(candidate) === 1))
      return candidate;
    return `${candidate.slice(0, MAX_NAME_LENGTH - HASH_LENGTH - 1)}_${hashJson(fullNameOf(name)).slice(0, HASH_LENGTH)}`;
  });
}

function partsOf({ manual, tool }: ToolName): string[] {
  if (tool.group !== undefined) return [manual, tool.group, tool.name];
  return [manual, tool.name.startsWith(`${manual}.`) ? tool.name.slice(manual.length + 1) : tool.name];
}

function count(names: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}
