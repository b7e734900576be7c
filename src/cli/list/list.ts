import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { Service, type ServingOptions } from '../../service/service.ts';
import { listTools } from '../../service/tools/index.ts';
import { count, ellipsize } from '../../support/text.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { logProblem, oneLine, paint, print, printJson, printTable } from '../terminal.ts';

interface ListedTool {
  name: string;
  description?: string;
  route: 'native' | 'mcp' | 'built-in';
  protocol?: string;
}

const MAX_DESCRIPTION_LENGTH = 80;

export async function list(
  sources: string[],
  flags: SourceFlags & ServingOptions & { json?: boolean },
): Promise<void> {
  await Service.use({ ...toOptions(sources, flags), onProblem: logProblem }, async (service) => {
    const { catalog } = service;
    await catalog.settled();
    const tools = (await listTools(service, LOCAL_CALLER)).map((tool): ListedTool => {
      const entry = catalog.find(tool.name, LOCAL_CALLER);
      const route = entry ? (entry.kind.isProxy ? 'mcp' : 'native') : 'built-in';
      return { ...tool, route, protocol: entry?.tool.template.call_template_type };
    });
    if (flags.json) printJson(tools);
    else printTools(tools);
    if (catalog.sources.some(({ status }) => status === 'failed')) process.exitCode = 1;
  });
}

function printTools(tools: readonly ListedTool[]): void {
  const nameWidth = tools.reduce((widest, { name }) => Math.max(widest, name.length), 0);
  const room = process.stdout.columns
    ? Math.max(20, process.stdout.columns - nameWidth - 22)
    : MAX_DESCRIPTION_LENGTH;
  printTable(
    tools.map(({ name, route, protocol, description = '' }) => [
      paint('bold', name),
      {
        native: paint('green', `native ${protocol}`),
        mcp: paint('yellow', 'via MCP'),
        'built-in': paint('dim', 'built-in'),
      }[route],
      ellipsize(oneLine(description), room),
    ]),
  );
  const total = (wanted: ListedTool['route']) => tools.filter(({ route }) => route === wanted).length;
  print(
    `\n${count(tools.length, 'tool')}: ${total('native')} native, ${total('mcp')} via MCP, ${total('built-in')} built-in`,
  );
}
