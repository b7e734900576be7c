import { LOCAL_CALLER } from '../catalog/caller.ts';
import { toElicitation, type Asker } from '../envelope/asker.ts';
import { untilAborted } from '../protocols/deadline.ts';
import type { ServiceRequest } from '../service/request.ts';
import type { Service } from '../service/service.ts';
import type { CallOptions } from './types.ts';

export function toRequest(
  service: Service,
  { signal = new AbortController().signal, onProgress, onQuestion }: CallOptions = {},
): ServiceRequest {
  const asker: Asker | undefined = onQuestion && {
    via: 'library',
    by: LOCAL_CALLER.name,
    ask: async (dialog, withdrawn) =>
      untilAborted(withdrawn, Promise.resolve(onQuestion(toElicitation(dialog)))),
  };
  return { service, caller: LOCAL_CALLER, signal, progress: onProgress, asker, waitSeconds: Infinity };
}
