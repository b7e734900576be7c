import { TRANSFORMS, type TextTemplate } from '../../manual/templates/text.ts';
import { refuseArgument } from '../../support/failure.ts';
import type { Arguments } from '../arguments.ts';
import type { Output, SourceContext } from '../protocol.ts';

const TRANSFORM: Record<(typeof TRANSFORMS)[number], (text: string) => string> = {
  upper: (text) => text.toUpperCase(),
  lower: (text) => text.toLowerCase(),
  strip: (text) => text.trim(),
  normalize_whitespace: (text) => text.trim().replace(/\s+/g, ' '),
};

export function selectsPart({ line_range, pattern, transform }: TextTemplate): boolean {
  return (line_range ?? pattern ?? transform) !== undefined;
}

/** Applies the line range, then the pattern, then the transform. */
export async function select(
  whole: string,
  template: TextTemplate,
  args: Arguments,
  context: SourceContext,
): Promise<Output> {
  let text = cutLines(whole, template, args);
  if (template.pattern !== undefined) {
    const { fillPattern, keepMatches } = await import('./pattern.ts');
    const pattern = fillPattern(template.pattern, args);
    if (pattern) text = await keepMatches(text, pattern, args.timeout(template.timeout), context);
  }
  const name = template.transform && args.fillText(template.transform)?.trim().toLowerCase();
  if (!name) return { kind: 'text', text };
  const known = TRANSFORMS.find((transform) => transform === name);
  if (!known)
    throw refuseArgument(`The transform "${name}" is unknown. Use one of ${TRANSFORMS.join(', ')}.`);
  return { kind: 'text', text: TRANSFORM[known](text) };
}

/** Lines count from 1, and from -1 at the end. Both ends are included. */
function cutLines(text: string, { line_range }: TextTemplate, args: Arguments): string {
  const start = args.number(line_range?.start ?? undefined, 'line_range.start');
  const end = args.number(line_range?.end ?? undefined, 'line_range.end');
  if (start === undefined && end === undefined) return text;
  const lines = text.replace(/\r?\n$/, '').split('\n');
  const indexOf = (line: number) => (line < 0 ? lines.length + line : line - 1);
  const range = lines.slice(Math.max(0, indexOf(start ?? 1)), Math.max(0, indexOf(end ?? -1) + 1));
  return range.join('\n').replace(/\r$/, '');
}
