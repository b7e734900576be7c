import type { ServiceRequest } from '../../service/request.ts';
import { pageOf } from '../../service/results.ts';

/** Who gets a result, and from which server. */
export type Audience = Pick<ServiceRequest, 'service' | 'caller'>;

/** The text itself, or its start and how to get the rest. */
export function fitText(
  text: string,
  { service, caller }: Audience,
  most = service.catalog.settings.limits.result_characters,
): string {
  return text.length <= most ? text : pageOf(text, most, { id: service.results.put(text, caller) });
}
