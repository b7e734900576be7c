import { Failure } from '../../support/failure.ts';
import type { ToolRequest } from './request.ts';

const FORM = {
  type: 'object' as const,
  properties: { confirm: { type: 'boolean' as const, title: 'Allow this' } },
  required: ['confirm'],
};

/** Returns only if the person says yes. `action` is a sentence without its full stop. */
export async function requireConsent(action: string, details: string, request: ToolRequest): Promise<void> {
  // Invisible characters could make the details read as something else.
  const message = `${action}:\n\n${details.replace(/\p{Cf}/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`)}`;
  const agrees = request.elicit
    ? await request
        .elicit({ message, requestedSchema: FORM })
        .then(({ action: reply, content }) => reply === 'accept' && content?.confirm === true)
    : await (await import('../runs/consent.ts')).askOnPage(action, { query: message, schema: FORM }, request);
  if (!agrees) throw new Failure('denied', `${action}, and the person did not agree. Nothing was done.`);
}
