import type { Options, Settings } from '../../manual/settings.ts';
import { isUrl, splitSourceArgument } from '../../manual/source-spec.ts';
import { absolutePath } from '../../support/paths.ts';

/**
 * Options that load the same sources from any folder, for a run's journal. There are none when the
 * config was given as an object or an address has a query or a password, since those may hold secrets.
 */
export function originOf(
  options: Options,
  { configFile, roots, workingFolder }: Settings,
): Options | undefined {
  const named = (options.sources ?? []).map(splitSourceArgument);
  const addresses = [options.baseUrl ?? '', ...named.map(({ location }) => location)].filter(isUrl);
  if (typeof options.config === 'object' || addresses.some((address) => /[?@]/.test(address)))
    return undefined;
  const sources = named
    .map(({ name, location }) => ({ name, location: isUrl(location) ? location : absolutePath(location) }))
    .filter(({ location }) => location !== configFile)
    .map(({ name, location }) => (name === undefined ? location : `${name}=${location}`));
  const { include, exclude, confirm, baseUrl, allowInsecureHttp } = options;
  const flags = { include, exclude, confirm, baseUrl, allowInsecureHttp };
  return {
    sources,
    config: configFile ?? {},
    envFiles: options.envFiles?.map((file) => absolutePath(file)),
    roots,
    workingFolder,
    ...flags,
  };
}
