import type { Service } from '../../service/service.ts';
import { listen } from '../web/listen.ts';
import { Site } from '../web/site.ts';
import { handlePage } from './route.ts';

/** Serves only the approval page, on loopback, for a server that has no HTTP of its own. */
export async function startPage(service: Service) {
  const site = new Site();
  const { server, origin } = await listen(
    { host: '127.0.0.1', port: 0 },
    {
      async handle(request, response, path) {
        site.check(request);
        await handlePage(service, request, response, path, { site });
      },
    },
  );
  return { origin, close: () => server.close().closeAllConnections() };
}
