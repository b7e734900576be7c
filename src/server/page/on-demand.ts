import type { ApprovalPage, Service } from '../../service/service.ts';
import { pathOfPage } from './link.ts';

/** For a front end that has no HTTP server of its own. The page starts when the first link is needed. */
export function pageOnDemand(service: Service): ApprovalPage {
  let page: Promise<{ origin: string; close(): void }> | undefined;
  return {
    async linkTo(run) {
      page ??= import('./standalone.ts').then(({ startPage }) => startPage(service));
      return (await page).origin + pathOfPage(run);
    },
    close: async () => (await page?.catch(() => {}))?.close(),
  };
}
