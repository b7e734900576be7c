import type { Catalog } from '../../catalog/catalog.ts';
import { ApiKeys } from '../../server/auth/keys.ts';
import { resolveServer } from '../../server/http/config.ts';
import { toFailure } from '../../support/failure.ts';
import { compileGlobs, suggest } from '../../support/text.ts';
import type { Finding } from './places.ts';

/** What would stop `--http` from starting, and rights that give nothing. */
export function checkServer(catalog: Catalog): Finding[] {
  return catalog.settings.server ? [...checkStart(catalog), ...checkGlobs(catalog)] : [];
}

function checkStart(catalog: Catalog): Finding[] {
  try {
    new ApiKeys(resolveServer(catalog)?.api_keys ?? []);
    return [];
  } catch (error) {
    return [
      {
        severity: 'error',
        message: toFailure(error).message,
        file: catalog.settings.configFile,
        path: ['server'],
      },
    ];
  }
}

function checkGlobs({ settings: { server, configFile: file }, entries, sources }: Catalog): Finding[] {
  if (sources.some(({ loaded }) => loaded.tools.length === 0)) return [];
  const names = entries.flatMap(({ name, fullName }) => [name, fullName]);
  const grants = [
    ...(server?.api_keys ?? []).map(({ tools }, index) => ({ tools, path: ['api_keys', index] })),
    ...(server?.oauth?.callers ?? []).map(({ tools }, index) => ({
      tools,
      path: ['oauth', 'callers', index],
    })),
  ];
  return grants.flatMap(({ tools, path }) =>
    tools
      .filter((glob) => !glob.startsWith('filesystem.') && !names.some(compileGlobs([glob])))
      .map((glob): Finding => ({
        severity: 'warning',
        message: `The glob "${glob}" matches no tool.${suggest(glob, names) || ' Write names as "utcp-wuce list" shows them.'}`,
        file,
        path: ['server', ...path, 'tools'],
      })),
  );
}
