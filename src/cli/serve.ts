import type { Command } from 'commander';
import { Service, type ServingOptions } from '../service/service.ts';
import { toFailure } from '../support/failure.ts';
import { log, setLogFormat } from '../support/log.ts';
import { addExamples } from './help.ts';
import { addServingFlags, addSourceFlags, SOURCE_HELP, toOptions, type SourceFlags } from './options.ts';
import { exitOnSignals } from './shutdown.ts';
import { logProblem } from './terminal.ts';

interface ServeFlags extends SourceFlags, ServingOptions {
  http?: string;
}

export function defineServe(program: Command): void {
  const command = program
    .command('serve', { isDefault: true })
    .description('serve the tools over MCP (the default command)')
    .argument('[source...]', SOURCE_HELP)
    .option('--http <[host:]port>', 'serve over HTTP in place of stdio; port 0 picks a free one')
    .action(serve);
  addExamples(addServingFlags(addSourceFlags(command)), {
    'Serve a folder of manuals over stdio': './manuals',
    'Serve an OpenAPI document under a name, over HTTP': 'shop=./openapi.yaml --http 8731',
    'Keep a large catalogue behind search, and ask before writes':
      '--config utcp.yaml --expose search --confirm writes',
  });
}

async function serve(sources: string[], flags: ServeFlags): Promise<void> {
  // A client does not restart a server that dies, so a stray error of one tool must not end it.
  process.on('uncaughtException', (error) => log('error', toFailure(error).message));
  const service = await Service.open({
    ...toOptions(sources, flags),
    onProblem: logProblem,
    onSettings: ({ server }) => setLogFormat(server?.log_format ?? 'text'),
  });
  void service.catalog.watch();
  if (flags.http === undefined) {
    service.becomeReplica();
    const { serveOverStdio } = await import('../server/stdio/index.ts');
    const exit = exitOnSignals(() => service.close());
    return serveOverStdio(service, exit);
  }
  const { serveOverHttp } = await import('../server/http/index.ts');
  const http = await serveOverHttp(service, flags.http).catch(async (error: unknown) => {
    await service.close();
    throw error;
  });
  // Not earlier, since a server that is about to refuse its settings must take over no run.
  service.becomeReplica();
  exitOnSignals(
    () => service.close().then(() => http.close()),
    () => http.drain(),
  );
  log('info', `Serving MCP at ${http.url}`);
  log('info', `Client entry: ${JSON.stringify({ mcpServers: { utcp: http.clientEntry } })}`);
}
