import { Option, type Command } from 'commander';
import { CONFIRM_LEVELS, type Options } from '../manual/settings.ts';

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

export function toOptions(sources: string[], flags: SourceFlags): Options {
  const { config, envFile, root, include, exclude, confirm, baseUrl, allowInsecureHttp } = flags;
  return {
    sources,
    config,
    envFiles: envFile,
    roots: root,
    include,
    exclude,
    confirm,
    baseUrl,
    allowInsecureHttp,
  };
}
