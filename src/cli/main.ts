import './first.ts';
import { Command, CommanderError } from 'commander';
import { debugError, startDebugging } from '../support/debug.ts';
import { toFailure } from '../support/failure.ts';
import { log } from '../support/log.ts';
import { PRODUCT } from '../support/version.ts';
import { defineSourceCommands, defineWritingCommands } from './commands.ts';
import { addExamples, refuseMistypedCommand } from './help.ts';
import { defineRunCommands } from './runs/define.ts';
import { defineServe } from './serve.ts';
import { exitWhenFlushed, ignoreClosedPipes } from './terminal.ts';

const program = new Command(PRODUCT.name)
  .description('Offers the tools of UTCP manuals over MCP, and runs WUCE envelopes.')
  .version(PRODUCT.version)
  .option('--debug', 'log each call, and the stacks of errors, to stderr')
  .on('option:debug', startDebugging)
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('Add --help to see the options and examples.')
  .exitOverride()
  // A command reports failed work by throwing, or by setting `process.exitCode`.
  .hook('postAction', (_, command) => (command.name() === 'serve' ? undefined : exitWhenFlushed()));

addExamples(program, {
  'Turn a command into a tool': 'init -- kubectl get pods -n {namespace}',
  'See what a client would get': 'list kubectl.utcp.yaml',
  'Add it to a client': 'install claude-desktop kubectl.utcp.yaml',
  'Serve a folder of manuals': './manuals',
});

defineServe(program);
defineSourceCommands(program);
defineRunCommands(program);
defineWritingCommands(program);

async function main(): Promise<void> {
  try {
    const words = process.argv.slice(2).filter((word) => word !== '--debug');
    refuseMistypedCommand(program, words);
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) await exitWhenFlushed(error.exitCode === 0 ? 0 : 2);
    const { code, message } = toFailure(error);
    debugError(error);
    log('error', message);
    await exitWhenFlushed(code === 'usage' ? 2 : 1);
  }
}

ignoreClosedPipes();
void main();
