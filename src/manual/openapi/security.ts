import { listIn, objectIn } from '../../support/json.ts';
import type { Auth } from '../auth.ts';
import type { Api, Operation } from './api.ts';
import type { Credentials } from './credentials.ts';
import { keyOf } from './parameters.ts';
import type { Server } from './servers.ts';

const MAX_COMBINATIONS = 16;

/**
 * The sets of credentials of which an operation needs one, best first: what the operator has supplied, then
 * the document's order, and no credentials last. `fixed` has the `keyOf` each header that is always sent.
 */
export function listAlternatives(
  api: Api,
  credentials: Credentials,
  operation: Operation,
  { server, fixed }: { server: Server; fixed: ReadonlySet<string> },
): Auth[][] {
  const requirements = listIn(operation.fields.security ?? api.document.security);
  const alternatives = requirements.flatMap((requirement) =>
    Object.keys(objectIn(requirement)).reduce<Auth[][]>(
      (combinations, name) => {
        const scheme = credentials.schemes.get(name);
        if (!scheme?.methods.length) {
          api.warn(
            `The security scheme "${name}" is ${scheme ? 'not supported' : 'not defined'}, so nothing is sent for it. If it needs a header, put that in "headers" on the source.`,
          );
          return [];
        }
        const auths = scheme.methods.map((method) =>
          method.toAuth((part) => credentials.variable(operation, scheme, part), server),
        );
        const combined = combinations.flatMap((others) => auths.map((auth) => [...others, auth]));
        return combined.slice(0, MAX_COMBINATIONS);
      },
      [[]],
    ),
  );

  const { authTools } = api;
  const isSupplied = (auth: Auth) => fixed.has(placeOf(auth)) || (authTools && fits(authTools, auth));
  const supplied = alternatives.filter((auths) => auths.some(isSupplied));
  if (supplied.length === 0)
    return alternatives.toSorted((a, b) => Number(a.length === 0) - Number(b.length === 0));
  const completed = supplied
    .map((auths) => auths.map((auth) => (authTools && fits(authTools, auth) ? authTools : auth)))
    .map((auths) => auths.filter((auth) => auth === authTools || !fixed.has(placeOf(auth))));
  const sufficient = completed.find((auths) => auths.every((auth) => auth === authTools));
  return sufficient ? [sufficient] : completed;
}

/** Where a credential goes, as the `keyOf` a parameter in that place. */
export function placeOf(auth: Auth): string {
  return auth.auth_type === 'api_key'
    ? keyOf(auth.location, auth.var_name)
    : keyOf('header', 'authorization');
}

/** An OAuth2 client also fits wherever a bearer token is asked for. */
function fits(given: Auth, wanted: Auth): boolean {
  if (placeOf(given) !== placeOf(wanted)) return false;
  const wantsBearer = wanted.auth_type === 'api_key' && wanted.api_key.startsWith('Bearer ');
  return given.auth_type === wanted.auth_type || (given.auth_type === 'oauth2' && wantsBearer);
}
