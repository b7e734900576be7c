import { Failure, invalidDocument } from '../../support/failure.ts';

export const CUT_OFF_FIX = 'Save or download the whole file again.';

export function positionAt(text: string, offset: number): { line: number; column: number } {
  let [line, lineStart] = [1, 0];
  for (const lineEnd = /\r\n?|\n/g; lineEnd.test(text) && lineEnd.lastIndex <= offset; line++) {
    lineStart = lineEnd.lastIndex;
  }
  return { line, column: offset - lineStart + 1 };
}

export function faultAt(text: string, offset: number, reason: string, fix: string, cause?: unknown): Failure {
  const position = positionAt(text, offset);
  const message = `${reason} at line ${position.line}, column ${position.column}. ${fix}`;
  return invalidDocument(message, { position, cause });
}

export function emptyFailure(): Failure {
  return invalidDocument('The document is empty. Save or download it again.');
}
