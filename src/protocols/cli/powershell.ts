import { variableAt } from '../../manual/shell/slots.ts';
import { refuseArgument } from '../../support/failure.ts';
import { STEP_MARK_TEXT, type Launch } from './launch.ts';

const FLAGS = ['-NoProfile', '-NonInteractive', '-OutputFormat', 'Text', '-EncodedCommand'];

/** The same as `prepareBash`, for Windows PowerShell. */
export function preparePowerShell(
  steps: readonly string[],
  allowedCodes: readonly number[],
): (values: string[]) => Launch {
  const encoded = Buffer.from(writeScript(steps, allowedCodes), 'utf16le').toString('base64');
  return (values) => ({
    program: 'powershell.exe',
    args: [...FLAGS, encoded],
    env: Object.fromEntries(values.map((value, index) => [variableAt(index), value])),
  });
}

/** Windows PowerShell does not escape these for a program, so one value could become several arguments. */
export function checkPowerShellValue(name: string, text: string): void {
  if (!text.includes('"') && !(text.endsWith('\\') && /\s/.test(text))) return;
  throw refuseArgument(
    `The argument "${name}" holds a double quote, or a space and a final backslash, which Windows PowerShell cannot pass on safely. Remove it, or have the manual use "command" and "args".`,
  );
}

function writeScript(steps: readonly string[], allowedCodes: readonly number[]): string {
  const lines = steps.flatMap((step, index) => [
    ...(index > 0 ? [`[Console]::Out.Write([char]30 + '${STEP_MARK_TEXT}' + [char]30)`] : []),
    '$global:LASTEXITCODE = 0',
    // The dot runs the block in this scope, so that its variables carry over.
    `$CMD_${index}_OUTPUT = (. {\n${step}\n} | Out-String -Width 4096).TrimEnd([char]13, [char]10)`,
    `[Console]::Out.Write($CMD_${index}_OUTPUT)`,
    `if (@(${[...new Set([0, ...allowedCodes])].join(', ')}) -notcontains $LASTEXITCODE) { exit $LASTEXITCODE }`,
  ]);
  return [
    "$ErrorActionPreference = 'Stop'",
    "$ProgressPreference = 'SilentlyContinue'",
    '$OutputEncoding = [Console]::OutputEncoding = New-Object System.Text.UTF8Encoding $false',
    'try {',
    ...lines,
    'exit $LASTEXITCODE',
    '} catch { [Console]::Error.WriteLine($_); exit 1 }',
  ].join('\n');
}
