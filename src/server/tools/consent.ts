import { Failure } from '../../support/failure.ts';
import type { ToolRequest } from './request.ts';

/** Returns only if the person says yes. `action` is a sentence without its full stop. */
export async function requireConsent(
  action: string,
  details: string,
  { elicit }: ToolRequest,
): Promise<void> {
  if (!elicit) {
    throw new Failure(
      'confirmation_required',
      `${action}, which the person must confirm, but this client cannot ask them. The operator can list the source in the config.`,
    );
  }
  const answer = await elicit({
    // Invisible characters could make the details read as something else.
    message: `${action}:\n\n${details.replace(/\p{Cf}/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`)}`,
    requestedSchema: {
      type: 'object',
      properties: { confirm: { type: 'boolean', title: 'Allow this' } },
      required: ['confirm'],
    },
  });
  if (answer.action !== 'accept' || answer.content?.confirm !== true)
    throw new Failure('denied', `${action}, and the person did not agree. Nothing was done.`);
}
