import { existsSync } from 'node:fs';
import type { Catalog } from '../../catalog/catalog.ts';
import { ApiKeys } from '../../server/auth/keys.ts';
import { resolveServer } from '../../server/http/config.ts';
import { parseAddress } from '../../store/postgres/address.ts';
import { toFailure } from '../../support/failure.ts';
import type { JsonPath } from '../../support/json.ts';
import { compileGlobs, escapeRegExp, suggest } from '../../support/text.ts';
import type { Finding } from './places.ts';

/** Settings that are valid but do nothing, and what would stop `--http` or the store from starting. */
export function checkConfig(catalog: Catalog): Finding[] {
  const { problems, loaders, policy, server, store, configFile: file } = catalog.settings;
  const findings = [
    ...loaders.flatMap((loader): Finding[] => {
      if (loader.kind !== 'dotenv' || existsSync(loader.file)) return [];
      const message = `The env file ${loader.file} does not exist. Create it, or correct the path.`;
      return [{ severity: 'warning', message, path: ['load_variables_from'] }];
    }),
    ...checkGlobs(catalog, 'The policy rule for', policy, ['policy']),
    ...checkStart('server', () => new ApiKeys(resolveServer(catalog)?.api_keys ?? [])),
    ...checkGlobs(catalog, 'The glob', server?.api_keys, ['server', 'api_keys']),
    ...checkGlobs(catalog, 'The glob', server?.oauth?.callers, ['server', 'oauth', 'callers']),
    ...checkStart('store', () => store === undefined || parseAddress(store, catalog.host.variables)),
  ];
  return [...problems, ...findings.map((finding) => ({ ...finding, file }))];
}

/** `read` takes in a field as a server would, but connects to nothing. */
function checkStart(field: string, read: () => unknown): Finding[] {
  try {
    read();
    return [];
  } catch (error) {
    return [{ severity: 'error', message: toFailure(error).message, path: [field] }];
  }
}

function checkGlobs(
  catalog: Catalog,
  subject: string,
  rules: { tools: string[] }[] | undefined,
  path: JsonPath,
) {
  if (!rules || catalog.sources.some(({ loaded }) => loaded.tools.length === 0)) return [];
  const names = catalog.entries.flatMap(({ name, fullName }) => [name, fullName]);
  return rules.flatMap(({ tools }, index) =>
    tools
      .filter((glob) => !glob.startsWith('filesystem.') && !names.some(compileGlobs([glob])))
      .map((glob): Finding => ({
        severity: 'warning',
        message: `${subject} "${glob}" matches no tool.${suggest(glob, names) || ' Write names as "utcp-wuce list" shows them.'}`,
        ...(path[0] === 'policy'
          ? { path: [...path, index], within: new RegExp(`^${escapeRegExp(glob)}$`) }
          : { path: [...path, index, 'tools'] }),
      })),
  );
}
