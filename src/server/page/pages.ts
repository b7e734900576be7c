import { renderMessage } from './layout.ts';

export interface Page {
  status: number;
  html: string;
  headers?: Record<string, string>;
  /** Why the request was refused, for the audit log. */
  refusal?: string;
}

export const NOT_FOUND: Page = {
  status: 404,
  html: renderMessage(
    'Not found',
    'This link leads to no run. Check that it was copied whole; old runs are deleted.',
  ),
};

export function refuse(message: string): Page {
  return { status: 403, html: renderMessage('Refused', message), refusal: message };
}
