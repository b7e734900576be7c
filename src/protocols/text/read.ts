import { stat } from 'node:fs/promises';
import { decodeText, encodingNamed } from '../../manual/document/decode.ts';
import { readBytes } from '../../manual/document/parse.ts';
import { isUrl } from '../../manual/source-spec.ts';
import { pathsOf, type TextTemplate } from '../../manual/templates/text.ts';
import { Failure, refuseArgument } from '../../support/failure.ts';
import { isInside, realPath, resolvePath } from '../../support/paths.ts';
import type { Arguments } from '../arguments.ts';
import { notSentFailure } from '../failures.ts';
import { toOutput, toUnlabelledOutput } from '../output.ts';
import { fillPath } from '../paths.ts';
import type { PlainOutput, SourceContext } from '../protocol.ts';
import type { Content } from './fetch.ts';

/** The template's files as one output. With a condition, those that have not changed are left out. */
export async function readSources(
  template: TextTemplate,
  args: Arguments,
  context: SourceContext,
): Promise<PlainOutput> {
  const since = modifiedSince(template, args);
  const encoding = encodingOf(template, args);
  const maxBytes = args.number(template.max_size, 'max_size') ?? Infinity;
  const contents: Content[] = [];
  for (const path of pathsOf(template)) {
    const isRemote = isUrl(path) || (template.allowed_domains && isUrl(args.fillText(path) ?? ''));
    const content = isRemote
      ? await (await import('./fetch.ts')).fetchContent(path, template, args, context, since)
      : await readLocal(locateFile(path, template, args, context), context, maxBytes, since);
    checkSize(content?.bytes.length ?? 0, maxBytes);
    if (content) contents.push(content);
  }

  const [first, second] = contents;
  if (!first) return { kind: 'text', text: '', notice: `Not modified since ${since?.toISOString()}.` };
  const decode = ({ bytes, contentType }: Content): PlainOutput => {
    if (encoding) return { kind: 'text', text: decodeText(bytes, encoding) };
    return contentType ? toOutput(bytes, contentType) : toUnlabelledOutput(bytes);
  };
  if (!second) return decode(first);
  const texts = contents.map(decode).map((output, index) => {
    if (output.kind === 'text') return output.text;
    throw new Failure(
      'unsupported',
      `File ${index + 1} of "file_paths" is not text, so it cannot be joined to the others.`,
    );
  });
  return {
    kind: 'text',
    text: texts.reduce((all, text) => all + (!all || all.endsWith('\n') ? '' : '\n') + text),
  };
}

export function locateFile(
  path: string,
  { allowed_paths }: TextTemplate,
  args: Arguments,
  { folders }: SourceContext,
): string {
  if (!allowed_paths) return fillPath(path, args, folders);
  const allowed = allowed_paths.map((folder) => resolvePath(folder, folders));
  const file = fillPath(path, args, folders, allowed);
  if (allowed.some((folder) => isInside(realPath(folder), realPath(file)))) return file;
  throw notSentFailure(
    'denied',
    `${file} is outside "allowed_paths". Name a file within ${allowed.join(' or ')}.`,
  );
}

async function readLocal(
  file: string,
  { limits }: SourceContext,
  maxBytes: number,
  since?: Date,
): Promise<Content | undefined> {
  // If there is no such file, reading it says so.
  const stats = await stat(file).catch(() => undefined);
  if (stats && since && stats.mtime <= since) return undefined;
  if (stats?.isFile()) checkSize(stats.size, maxBytes);
  return { bytes: await readBytes(file, limits.reply_bytes, 'reply_bytes') };
}

function checkSize(size: number, maxBytes: number): void {
  if (size > maxBytes)
    throw new Failure(
      'limit_exceeded',
      `The file has ${size} bytes, and "max_size" is ${maxBytes}. Raise it in the manual to allow more.`,
    );
}

function modifiedSince({ condition }: TextTemplate, args: Arguments): Date | undefined {
  const text = condition && args.fillText(condition.modified_since);
  if (!text) return undefined;
  if (/^\d{4}-\d\d/.test(text) && !Number.isNaN(Date.parse(text))) return new Date(text);
  throw refuseArgument(
    `Expected "modified_since" to be a time such as 2026-01-31T12:00:00Z, but it is "${text}".`,
  );
}

function encodingOf({ encoding }: TextTemplate, args: Arguments): string | undefined {
  const name = encoding && args.fillText(encoding);
  const known = encodingNamed(name);
  if (known || !name) return known;
  throw refuseArgument(`The encoding "${name}" is unknown. Use one such as utf-8, utf-16le or latin1.`);
}
