import { Option, type Command } from 'commander';
import { Bridge, CONFIRM_CHANNELS, EXPOSURES, type ServingOptions } from '../server/bridge.ts';
import { messageOf } from '../support/failure.ts';
import { log } from '../support/log.ts';
import { addSourceFlags, toOptions, type SourceFlags } from './options.ts';
import { logProblem } from './problems.ts';
import { exitOnSignals } from './shutdown.ts';

interface ServeFlags extends SourceFlags, ServingOptions {
  http?: string;
}

export function defineServe(program: Command): void {
  addSourceFlags(program.command('serve', { isDefault: true }))
    .description('serve the tools over MCP (the default command)')
    .argument('[source...]', 'a file, folder or URL, optionally as NAME=SOURCE')
    .option('--http <[host:]port>', 'serve over HTTP in place of stdio; port 0 picks a free one')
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
    .option('--allow-register', 'let the model add and remove manuals')
    .action(serve);
}

async function serve(sources: string[], flags: ServeFlags): Promise<void> {
  // A client does not restart a server that dies, so a stray error of one tool must not end it.
  process.on('uncaughtException', (error) => log('error', `Unexpected error: ${messageOf(error)}`));
  process.stderr.on('error', () => {});
  const { expose, confirmVia, allowRegister } = flags;
  const bridge = await Bridge.open({
    ...toOptions(sources, flags),
    expose,
    confirmVia,
    allowRegister,
    onProblem: logProblem,
  });
  const { serveOverStdio } = await import('../server/stdio.ts');
  const exit = exitOnSignals(() => bridge.close());
  serveOverStdio(bridge, exit);
}
