import type { ServiceRequest } from '../../service/request.ts';
import { pageOf } from '../../service/results.ts';

/** Who gets a result, and from which server. */
export type Audience = Pick<ServiceRequest, 'service' | 'caller'>;

/** The text itself, or its start and how to get the rest. */
export function fitText(
  text: string,
  { service, caller }: Audience,
  max = service.catalog.settings.limits.result_characters,
): string {
  return text.length <= max ? text : pageOf(text, max, { id: service.results.put(text, caller) });
}
