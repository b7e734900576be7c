import type { Options, Settings } from '../../manual/settings.ts';
import { isUrl, splitSourceArgument, withAbsolutePath } from '../../manual/source-spec.ts';
import { absolutePath } from '../../support/paths.ts';

/**
 * Options that load the same sources from any folder, for a run's journal. There are none when the
 * config was given as an object or an address has a query or a password, since those may hold secrets.
 */
export function originOf(
  options: Options,
  { configFile, roots, workingFolder }: Settings,
): Options | undefined {
  const locationOf = (source: string) => splitSourceArgument(source).location;
  const sources = (options.sources ?? []).map((source) => withAbsolutePath(source, absolutePath));
  const addresses = [options.baseUrl ?? '', ...sources.map(locationOf)].filter(isUrl);
  if (typeof options.config === 'object' || addresses.some((address) => /[?@]/.test(address)))
    return undefined;

  const { include, exclude, confirm, baseUrl, allowInsecureHttp } = options;
  const flags = { include, exclude, confirm, baseUrl, allowInsecureHttp };
  return {
    sources: sources.filter((source) => locationOf(source) !== configFile),
    config: configFile ?? {},
    envFiles: options.envFiles?.map((file) => absolutePath(file)),
    roots,
    workingFolder,
    ...flags,
  };
}
