import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import { isSavedEnvelope } from '../../manual/source-spec.ts';

/** Resolves once no source that is still loading could change what a call of this name does. */
export async function untilCallable(catalog: Catalog, name: string): Promise<void> {
  const owners = catalog.sources.filter((source) => source.mayOffer(name));
  // A built-in tool or a saved envelope may use any source.
  if (owners.length === 0 || owners.some(({ spec }) => isSavedEnvelope(spec))) return catalog.settled();
  // One source may hold several MCP servers, of which the call needs one.
  const isOffered = new Promise<void>((resolve) => {
    if (owners.length === 1) catalog.onChange(() => catalog.find(name, LOCAL_CALLER) && resolve());
  });
  await Promise.race([isOffered, catalog.settled(owners)]);
}
