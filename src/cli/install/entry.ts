import { existsSync, realpathSync } from 'node:fs';
import { Command } from 'commander';
import { defaultConfigFile, requirePath } from '../../manual/settings.ts';
import { withAbsolutePath } from '../../manual/source-spec.ts';
import type { Client } from '../clients/clients.ts';
import { addServingFlags, addSourceFlags } from '../options.ts';

export type FlagValues = Record<string, string | string[] | boolean | undefined>;

/** What a client needs to start this server from any folder and with any PATH. */
export function buildEntry(client: Client, sources: string[], flags: FlagValues) {
  const values: FlagValues = {
    ...flags,
    config: flags.config ?? defaultConfigFile(sources),
    confirmVia: flags.confirmVia ?? (client.cannotAsk ? 'page' : undefined),
  };
  const script = process.argv[1] ?? '';
  return {
    ...(client.typed && { type: 'stdio' }),
    command: process.execPath,
    args: [
      existsSync(script) ? realpathSync(script) : `${script}.js`,
      'serve',
      ...sources.map((source) => withAbsolutePath(source, (path) => requirePath(path, 'A source'))),
      ...spellFlags(values),
    ],
  };
}

function spellFlags(values: FlagValues): string[] {
  return addServingFlags(addSourceFlags(new Command().option('--debug'))).options.flatMap((option) => {
    const flag = `--${option.name()}`;
    const isPath = /<(?:file|dir)>/.test(option.flags);
    return [values[option.attributeName()] ?? []]
      .flat()
      .flatMap((value) =>
        typeof value === 'string' ? [flag, isPath ? requirePath(value, flag) : value] : [flag],
      );
  });
}
