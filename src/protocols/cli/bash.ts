import { existsSync } from 'node:fs';
import { variableAt } from '../../manual/shell/slots.ts';
import { STEP_MARK_TEXT, type Launch } from './launch.ts';

const BASH = existsSync('/bin/bash') ? '/bin/bash' : 'bash';
// Linux allows 128 KB for one environment variable, and macOS 256 KB for all of them.
const MAX_ENVIRONMENT_CHARACTERS = 24_000;
// Scripts use descriptors up to 9, and bash takes its own from 10 up.
const ORIGINAL_STDOUT = 20;
const FIRST_PIPE = 21;
// Node gives a child sockets, which Linux cannot open by these names. Real pipes cost two more processes.
const STREAM_PATH = /\/dev\/(?:stdout|stderr|fd\/[12])\b/;
const THROUGH_PIPES = 'exec 2> >(command -p cat >&2) > >(command -p cat); ';

/** Joins steps into one script, once, and returns the function that launches it with a call's values. */
export function prepareBash(
  steps: readonly string[],
  allowedCodes: readonly number[],
): (values: string[]) => Launch {
  const echoes = new Map<number, number>();
  for (const index of steps.keys()) {
    const reference = new RegExp(`CMD_(?:${index}_OUTPUT|["']?\\$)`);
    if (steps.slice(index + 1).some((step) => reference.test(step)))
      echoes.set(index, FIRST_PIPE + echoes.size);
  }
  const opening = steps.some((step) => STREAM_PATH.test(step)) ? THROUGH_PIPES : '';
  const body = opening + (steps.length === 1 ? (steps[0] ?? '') : joinSteps(steps, allowedCodes, echoes));

  return (values) => {
    const env: Record<string, string> = {};
    const feeds = new Map<number, string>();
    let prelude = '';
    let room = MAX_ENVIRONMENT_CHARACTERS;
    for (const [index, value] of values.entries()) {
      const variable = variableAt(index);
      if (value.length <= room) {
        room -= value.length;
        env[variable] = value;
        prelude += `export -n ${variable}; `;
      } else {
        const pipe = FIRST_PIPE + echoes.size + feeds.size;
        // The dot keeps `$(…)` from dropping line ends.
        feeds.set(pipe, `${value}.`);
        prelude += `${readPipe(variable, pipe)}; ${variable}=\${${variable}%.}; `;
      }
    }
    return {
      program: BASH,
      args: ['--norc', '--noprofile', '-c', '--', prelude + body, 'bash'],
      env,
      feeds,
      echoes,
    };
  };
}

/**
 * `$(…)` would run a step in a subshell and lose its `cd`. So each step writes to stdout, and the server
 * sends back what a later step needs. `eval` gets only the manual's text, and keeps a step's syntax to itself.
 */
function joinSteps(
  steps: readonly string[],
  allowedCodes: readonly number[],
  echoes: Map<number, number>,
): string {
  const check = `UTCP_WUCE_STATUS=$?; case $UTCP_WUCE_STATUS in ${[0, ...allowedCodes].join('|')}) ;; *) exit $UTCP_WUCE_STATUS;; esac`;
  const mark = `builtin printf '\\036%s\\036' ${STEP_MARK_TEXT} >&${ORIGINAL_STDOUT}`;
  const parts = steps.flatMap((step, index) => {
    const run = `eval ${quote(` ${step}`)} ${ORIGINAL_STDOUT}>&-`;
    const pipe = echoes.get(index);
    if (index === steps.length - 1) return run;
    return [run, check, mark, ...(pipe === undefined ? [] : [readPipe(`CMD_${index}_OUTPUT`, pipe)])];
  });
  return [`exec ${ORIGINAL_STDOUT}>&1`, ...parts].join('; ');
}

function readPipe(variable: string, pipe: number): string {
  return `${variable}=$(command -p cat <&${pipe}) || exit; exec ${pipe}<&-`;
}

/** On one line, so that the line numbers in bash's errors count from the start of the step. */
function quote(text: string): string {
  return `$'${text.replace(/[\\']/g, '\\$&').replaceAll('\n', '\\n')}'`;
}
