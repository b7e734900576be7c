import { Option, type Command } from 'commander';
import { CONFIRM_LEVELS, type Options } from '../manual/settings.ts';
import { CONFIRM_CHANNELS, EXPOSURES } from '../service/service.ts';

export const SOURCE_HELP = 'a file, folder or URL, optionally as NAME=SOURCE';

export interface SourceFlags extends Pick<
  Options,
  'include' | 'exclude' | 'confirm' | 'baseUrl' | 'allowInsecureHttp'
> {
  config?: string;
  envFile?: string[];
  root?: string[];
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The flags of every command that loads sources. */
export function addSourceFlags(command: Command): Command {
  return command
    .option('--config <file>', "UTCP's client config, as JSON or YAML")
    .option('--env-file <file>', 'read variables from this file (repeatable)', collect)
    .option('--root <dir>', 'a folder that envelopes may read and write (repeatable)', collect)
    .option('--include <glob>', 'offer only the tools that match (repeatable)', collect)
    .option('--exclude <glob>', 'leave out the tools that match (repeatable)', collect)
    .addOption(new Option('--confirm <calls>', 'which calls the person must approve').choices(CONFIRM_LEVELS))
    .option('--base-url <url>', 'call OpenAPI operations at this address')
    .option('--allow-insecure-http', 'allow plain http and ws beyond this machine');
}

/** The flags that shape what a client gets, whichever transport it uses. */
export function addServingFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--expose <tools>', 'list every tool, or only those that find and call them').choices(
        EXPOSURES,
      ),
    )
    .addOption(
      new Option('--confirm-via <channel>', 'ask in the client where it can, or always on the page').choices(
        CONFIRM_CHANNELS,
      ),
    )
    .option('--allow-register', 'let the model add and remove manuals');
}

export function toOptions<Flags extends SourceFlags>(sources: string[], { envFile, root, ...flags }: Flags) {
  return { ...flags, sources, envFiles: envFile, roots: root };
}
