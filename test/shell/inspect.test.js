import { expect, test } from 'vitest';
import { argumentsRunAsCode, programsOf } from '../../src/manual/shell/inspect.ts';
import { compilePowerShell } from '../../src/manual/shell/powershell.ts';
import { STEP_MARK, STEP_MARK_TEXT } from '../../src/protocols/cli/launch.ts';
import { checkPowerShellValue, preparePowerShell } from '../../src/protocols/cli/powershell.ts';
import { Transcript } from '../../src/protocols/cli/transcript.ts';
import { spell } from './support.js';

const steps = (...commands) => ({ commands: commands.map((command) => ({ command: spell(command) })) });

test('the programs of a template are found wherever they stand', () => {
  const template = steps(
    'cd a && X=1 git log | timeout 5 jq .',
    'f() { ./run "$(date)"; }; if [[ a ]]; then f; "$tool"; fi',
    'command -v rg',
  );
  expect(programsOf(template)).toEqual(['git', 'jq', 'date', './run']);
  expect(programsOf({ command: 'env', args: ['A=1', 'convert'] })).toEqual(['convert']);
});

test.each([
  ['eval "ls <<v>>"', 'eval'],
  ["sudo /bin/sh -ec 'ls <<v>>'", 'sh -ec'],
  ['x=<<v>>; find . -exec bash -c "ls $x" \\;', 'bash -c'],
  ["python3 <<'END'\nprint('<<v>>')\nEND", 'python3'],
  ['echo "ls <<v>>" | sh', 'sh'],
  ['<<v>> --version', 'the shell'],
  [`sh -c 'ls "$1"' sh <<v>>`, undefined],
  ['python3 tool.py <<< <<v>>', undefined],
])('%s runs its argument as code: %s', (command, runner) => {
  expect(argumentsRunAsCode(steps(command))).toEqual(runner ? [{ argument: 'v', runner }] : []);
});

test('an argument in args may be run as code too', () => {
  expect(argumentsRunAsCode({ command: 'node', args: ['-e', spell('<<v>>')] })).toEqual([
    { argument: 'v', runner: 'node -e' },
  ]);
});

test('steps are told apart wherever the chunks end', () => {
  const bytes = Buffer.concat([Buffer.from('a'), STEP_MARK, STEP_MARK, Buffer.from('c')]);
  for (let size = 1; size <= bytes.length; size++) {
    const transcript = new Transcript();
    for (let start = 0; start < bytes.length; start += size)
      transcript.addStdout(bytes.subarray(start, start + size), () => {});
    expect(transcript.steps.map(String)).toEqual(['a', '', 'c']);
  }
});

test('the PowerShell script reads values from the environment', () => {
  const commands = [`cd <<v>>\\sub # it's <<v>>`, `tool.exe --in=<<v>> "a <<w>>" 'it''s $5 "<<w>>"'`].map(
    spell,
  );
  const compiled = compilePowerShell(commands);
  const { program, args, env } = preparePowerShell(compiled.steps, [0, 3])(['$(one)', 'two']);
  const [v, w] = ['${env:UTCP_WUCE_VALUE_0}', '${env:UTCP_WUCE_VALUE_1}'];
  const step = (index, text) => [
    '$global:LASTEXITCODE = 0',
    `$CMD_${index}_OUTPUT = (. {`,
    text,
    '} | Out-String -Width 4096).TrimEnd([char]13, [char]10)',
    `[Console]::Out.Write($CMD_${index}_OUTPUT)`,
    'if (@(0, 3) -notcontains $LASTEXITCODE) { exit $LASTEXITCODE }',
  ];

  expect(program).toBe('powershell.exe');
  expect(env).toEqual({ UTCP_WUCE_VALUE_0: '$(one)', UTCP_WUCE_VALUE_1: 'two' });
  expect(Buffer.from(args.at(-1), 'base64').toString('utf16le').split('\n').slice(4, -2)).toEqual([
    ...step(0, `cd "${v}\\sub" # it's `),
    `[Console]::Out.Write([char]30 + '${STEP_MARK_TEXT}' + [char]30)`,
    ...step(1, `tool.exe --in=${v} "a ${w}" "it's \`$5 \`"${w}\`""`),
  ]);
  expect(compiled.uses).toMatchObject({ wordStarts: [['v']], programs: ['tool.exe'] });
  expect(() => compilePowerShell([spell("@'\n<<v>>\n'@")])).toThrow('PowerShell cannot expand a placeholder');
  expect(() => checkPowerShellValue('v', 'a" --force "')).toThrow('holds a double quote');
});
