import { Option, type Command } from 'commander';
import { addExamples } from '../help.ts';
import { addSourceFlags, collect, SOURCE_HELP } from '../options.ts';

/** The commands that call tools, and that start, show and answer runs. */
export function defineRunCommands(program: Command): void {
  const calling = (name: string) =>
    addSourceFlags(program.command(name).option('--from <source>', `${SOURCE_HELP} (repeatable)`, collect));
  const stored = (name: string) =>
    program
      .command(name)
      .option('--config <file>', 'the config whose "store" has the runs')
      .option('--env-file <file>', 'read variables from this file (repeatable)', collect)
      .option('--json', 'print JSON');
  const answering = (name: string) =>
    stored(name)
      .argument('<run>', "the run's id")
      .option('--step <name>', 'answer only the question of this step');

  const call = calling('call')
    .description('call one tool and print its output')
    .argument('<tool>', 'its published or dotted name')
    .argument('[json]', 'its arguments as a JSON object, or - to read them from stdin')
    .option('--json', 'print the result as an MCP client would get it')
    .action(async (tool: string, json?: string) => (await import('./call.ts')).call(tool, json, call.opts()));
  addExamples(call, { 'Call a tool of a manual': `call git__log '{"count": 3}' --from manuals` });

  const run = calling('run')
    .description('run an envelope, asking its questions here')
    .argument('<file>', 'the envelope as JSON or YAML, or - to read it from stdin')
    .option('--input <json>', 'the value of the event "input"')
    .addOption(
      new Option('--on-error <what>', 'what a failed step does to the others').choices(['stop', 'continue']),
    )
    .option('--dry-run', 'check and draw the plan, and run nothing')
    .option('--json', 'print the report as JSON')
    .action(async (file: string) => (await import('./run.ts')).run(file, run.opts()));
  addExamples(run, {
    'See what a plan would do': 'run plan.json --from manuals --dry-run',
    'Run it, with files in reach': `run plan.json --from manuals --root . --input '{"tag": "v2"}'`,
  });

  const runs = stored('runs')
    .description('list the stored runs, or show one with its open questions')
    .argument('[run]', "a run's id")
    .action(async (id?: string) => (await import('./runs.ts')).runs(id, runs.opts()));
  addExamples(runs, { 'List the runs': 'runs', 'See what one is waiting for': 'runs run_5f0c2a9e81d4b367' });

  const approve = answering('approve')
    .description('say yes to the open questions of a run')
    .option('--value <value>', 'the answer to a question that asks for input or a choice')
    .option('--happened', 'say that a call which a crash interrupted did take place')
    .action(async (id: string) => (await import('./answer.ts')).answer(id, true, approve.opts()));
  addExamples(approve, {
    'Approve a run that a server started': 'approve run_5f0c2a9e81d4b367',
    'Answer a choice': 'approve run_5f0c2a9e81d4b367 --value staging',
  });

  const decline = answering('decline')
    .description('say no to the open questions of a run')
    .action(async (id: string) => (await import('./answer.ts')).answer(id, false, decline.opts()));
  addExamples(decline, { 'Refuse what a run asks for': 'decline run_5f0c2a9e81d4b367' });
}
