import { decodeText } from '../../manual/document/decode.ts';
import type { Secrets } from '../../manual/secrets.ts';
import type { CliTemplate } from '../../manual/templates/cli.ts';
import { toUnlabelledOutput } from '../output.ts';
import type { Output } from '../protocol.ts';
import type { Transcript } from './transcript.ts';

const ERROR_OUTPUT_CHARACTERS = 4000;
const HINTS: Record<number, string> = {
  126: ' A program could not be run: check that it is executable.',
  127: ' A program was not found: install it, or add its folder to PATH in "env_vars".',
};

/** The output of the chosen steps, or stderr when that is blank. */
export function resultOf({ commands }: CliTemplate, transcript: Transcript): Output {
  const chosen = transcript.steps.filter(
    (_output, index, ran) => commands?.[index]?.append_to_final_output ?? index === ran.length - 1,
  );
  const outputs = chosen.map((bytes) => toUnlabelledOutput(bytes));
  const texts = outputs.flatMap((output) => (output.kind === 'text' ? withoutLineEnds(output.text) : []));
  if (texts.length < outputs.length) return toUnlabelledOutput(Buffer.concat(chosen));
  const text = texts.join('\n');
  const isBlank = chosen.length > 0 && text.trim() === '';
  return { kind: 'text', text: (isBlank && withoutLineEnds(decodeText(transcript.stderr))) || text };
}

export function explainExit(
  exit: number | string,
  { commands = [] }: CliTemplate,
  transcript: Transcript,
): string {
  const which =
    commands.length > 1 ? `Command ${transcript.steps.length} of ${commands.length}` : 'The command';
  const how =
    typeof exit === 'number' ? `ended with exit code ${exit}.${HINTS[exit] ?? ''}` : `was ended by ${exit}.`;
  return `${which} ${how}`;
}

/** The end of both streams, since that is where programs explain a failure. */
export function lastOutput(transcript: Transcript, secrets: Secrets): string {
  const section = (name: string, bytes: Buffer = Buffer.alloc(0)) => {
    const output = toUnlabelledOutput(bytes);
    // Masked before it is cut, as half a secret would not be recognised.
    const text =
      output.kind === 'text' ? secrets.maskError(output.text).trimEnd() : `(${bytes.length} bytes)`;
    const cut = text.length > ERROR_OUTPUT_CHARACTERS ? `…${text.slice(-ERROR_OUTPUT_CHARACTERS)}` : text;
    return cut && `\n${name}: ${cut}`;
  };
  return section('stderr', transcript.stderr) + section('stdout', transcript.steps.at(-1));
}

function withoutLineEnds(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n') end -= text[end - 2] === '\r' ? 2 : 1;
  return text.slice(0, end);
}
