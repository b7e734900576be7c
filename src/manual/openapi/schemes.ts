import { entriesIn, objectIn, type JsonObject } from '../../support/json.ts';
import type { Auth } from '../auth.ts';
import { escapeVariables } from '../variables.ts';
import { resolveOnServer, type Server } from './servers.ts';
import { textIn } from './values.ts';

/** The UTCP SDKs' name for one part of a credential, and ours for the token that they lack. */
export type Credential = 'API_KEY' | 'USERNAME' | 'PASSWORD' | 'CLIENT_ID' | 'CLIENT_SECRET' | 'ACCESS_TOKEN';

/** One way to satisfy a security scheme. */
export interface AuthMethod {
  /** The first part of its credential. */
  needs: Credential;
  toAuth(variable: (part: Credential) => string, server: Server): Auth;
}

/** The ways to satisfy a scheme, likeliest first. There are none for mutual TLS and digests. */
export function methodsOf(scheme: JsonObject): AuthMethod[] {
  const type = textIn(scheme.type)?.toLowerCase();
  const httpScheme = type === 'http' ? (textIn(scheme.scheme) ?? 'bearer') : '';
  if (type === 'apikey') return [apiKey(scheme)];
  if (type === 'basic' || /^basic$/i.test(httpScheme)) return [BASIC];
  if (/^bearer$/i.test(httpScheme)) return [token('API_KEY')];
  if (/^(?!digest$|negotiate$|ntlm$)[a-z\d-]+$/i.test(httpScheme)) return [token('API_KEY', httpScheme)];
  if (type === 'openidconnect') return [token('ACCESS_TOKEN')];
  if (type !== 'oauth2') return [];

  const flows = entriesIn(scheme.flows ?? { [textIn(scheme.flow) ?? '']: scheme });
  const flowOf = (names: RegExp) =>
    flows.find(([name, flow]) => names.test(name) && textIn(objectIn(flow).tokenUrl))?.[1];
  const forPrograms = flowOf(/^(?:clientCredentials|application)$/);
  if (forPrograms) return [clientCredentials(objectIn(forPrograms)), token('ACCESS_TOKEN')];
  // The SDKs try client credentials on this flow too, and some APIs grant them.
  const forPeople = flowOf(/^(?:authorizationCode|accessCode)$/);
  return [token('ACCESS_TOKEN'), ...(forPeople ? [clientCredentials(objectIn(forPeople))] : [])];
}

const BASIC: AuthMethod = {
  needs: 'USERNAME',
  toAuth: (variable) => ({
    auth_type: 'basic',
    username: variable('USERNAME'),
    password: variable('PASSWORD'),
  }),
};

function apiKey(scheme: JsonObject): AuthMethod {
  const var_name = escapeVariables(textIn(scheme.name) ?? 'Authorization');
  const location = scheme.in === 'query' || scheme.in === 'cookie' ? scheme.in : 'header';
  return {
    needs: 'API_KEY',
    toAuth: (variable) => ({ auth_type: 'api_key', api_key: variable('API_KEY'), var_name, location }),
  };
}

function token(needs: Credential, prefix = 'Bearer'): AuthMethod {
  return {
    needs,
    toAuth: (variable) => ({
      auth_type: 'api_key',
      api_key: `${prefix} ${variable(needs)}`,
      var_name: 'Authorization',
      location: 'header',
    }),
  };
}

function clientCredentials(flow: JsonObject): AuthMethod {
  const scope = escapeVariables(Object.keys(objectIn(flow.scopes)).join(' '));
  return {
    needs: 'CLIENT_ID',
    toAuth: (variable, server) => ({
      auth_type: 'oauth2',
      token_url: resolveOnServer(textIn(flow.tokenUrl) ?? '', server),
      client_id: variable('CLIENT_ID'),
      client_secret: variable('CLIENT_SECRET'),
      ...(scope && { scope }),
    }),
  };
}
