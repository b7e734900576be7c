import { existsSync } from 'node:fs';
import type { Catalog } from '../../catalog/catalog.ts';
import { parseAddress } from '../../store/postgres/address.ts';
import { messageOf } from '../../support/failure.ts';
import { compileGlobs, escapeRegExp, suggest } from '../../support/text.ts';
import type { Finding } from './places.ts';

/** Settings that are valid but do nothing. */
export function checkConfig({ settings, entries, sources }: Catalog): Finding[] {
  const file = settings.configFile;
  const ofLoaders = settings.loaders.flatMap((loader): Finding[] => {
    if (loader.kind !== 'dotenv' || existsSync(loader.file)) return [];
    const message = `The env file ${loader.file} does not exist. Create it, or correct the path.`;
    return [{ severity: 'warning', message, file, path: ['load_variables_from'] }];
  });

  const names = entries.flatMap(({ name, fullName }) => [name, fullName]);
  const areAllKnown = sources.every(({ loaded }) => loaded.tools.length > 0);
  const ofPolicy = (areAllKnown ? settings.policy : []).flatMap(({ tools }, index) =>
    tools
      .filter((glob) => !glob.startsWith('filesystem.') && !names.some(compileGlobs([glob])))
      .map((glob): Finding => ({
        severity: 'warning',
        message: `The policy rule for "${glob}" matches no tool.${suggest(glob, names) || ' Write names as "utcp-wuce list" shows them.'}`,
        file,
        path: ['policy', index],
        within: new RegExp(`^${escapeRegExp(glob)}$`),
      })),
  );
  return [...settings.problems, ...ofLoaders, ...ofPolicy];
}

/** Reads the address, and does not connect to it. */
export function checkStore({ settings: { store, configFile }, host }: Catalog): Finding[] {
  try {
    if (store !== undefined) parseAddress(store, host.variables);
    return [];
  } catch (error) {
    return [{ severity: 'error', message: messageOf(error), file: configFile, path: ['store'] }];
  }
}
