import type { IncomingHttpHeaders } from 'node:http';
import type { Catalog } from '../../catalog/catalog.ts';
import type { ServerConfig } from '../../manual/server.ts';
import { Failure } from '../../support/failure.ts';
import { HttpRefusal } from '../web/reply.ts';
import type { Rights } from './admission.ts';
import { ApiKeys } from './keys.ts';
import { TokenRefusal, Tokens } from './tokens.ts';

const METADATA_PATH = '/.well-known/oauth-protected-resource';

/** Who a request comes from. Credentials end here: only a name and its rights go further. */
export class Authenticator {
  readonly keys: ApiKeys;
  readonly #tokens: Tokens | undefined;
  readonly #config: ServerConfig;

  constructor(config: ServerConfig, catalog: Catalog) {
    this.#config = config;
    this.keys = new ApiKeys(config.api_keys ?? []);
    this.#tokens = config.oauth && new Tokens(config.oauth, catalog);
  }

  /** Throws the 401 or 403 that tells a client how to go on. `origin` is where clients reach this server. */
  async identify(headers: IncomingHttpHeaders, origin: string): Promise<Rights> {
    try {
      const credential = credentialOf(headers);
      if (credential === undefined) throw new TokenRefusal(undefined, this.#askForCredentials());
      const rights = this.keys.find(credential.value);
      return rights ?? (await this.#tokensFor(credential).rightsOf(credential.value));
    } catch (error) {
      throw this.#toRefusal(error, origin);
    }
  }

  /** The name behind the credentials of a request for the approval page, if it has any. */
  async identifyOnPage(headers: IncomingHttpHeaders, origin: string): Promise<string | undefined> {
    const forwarded = headers[this.#config.oauth?.page_header?.toLowerCase() ?? ''];
    const credential =
      typeof forwarded === 'string' && forwarded !== ''
        ? { value: forwarded.replace(/^Bearer +/i, ''), isBearer: true }
        : credentialOf(headers);
    if (credential === undefined) return undefined;
    try {
      return (
        this.keys.find(credential.value)?.name ?? (await this.#tokensFor(credential).name(credential.value))
      );
    } catch (error) {
      throw this.#toRefusal(error, origin);
    }
  }

  /** RFC 9728. `resource` must be the address from which the client derived that of the metadata. */
  metadata(resource: string): object | undefined {
    const { oauth } = this.#config;
    if (!oauth) return undefined;
    const scopes = new Set([...oauth.scopes, ...(oauth.callers ?? []).flatMap(({ scope }) => scope ?? [])]);
    return {
      resource,
      authorization_servers: [oauth.issuer],
      bearer_methods_supported: ['header'],
      scopes_supported: scopes.size > 0 ? [...scopes] : undefined,
    };
  }

  challenge(origin: string, error?: string): Record<string, string> {
    const { oauth } = this.#config;
    const fields = {
      realm: 'utcp-wuce',
      error,
      scope: oauth?.scopes.join(' '),
      resource_metadata: oauth && `${origin}${METADATA_PATH}/mcp`,
    };
    const written = Object.entries(fields).flatMap(([name, value]) => (value ? `${name}="${value}"` : []));
    return { 'www-authenticate': `Bearer ${written.join(', ')}` };
  }

  async close(): Promise<void> {
    await this.#tokens?.close();
  }

  #tokensFor({ value, isBearer }: Credential): Tokens {
    if (this.#tokens && isBearer && (value.includes('.') || !this.#config.api_keys)) return this.#tokens;
    throw new TokenRefusal(
      'invalid_token',
      'The API key is not valid. Check it, or ask the operator for one.',
    );
  }

  #askForCredentials(): string {
    const { api_keys, oauth } = this.#config;
    const accepted = [api_keys && 'an API key', oauth && `an access token from ${oauth.issuer}`];
    return `This server needs ${accepted.filter(Boolean).join(' or ')}. Send it as "Authorization: Bearer …".`;
  }

  #toRefusal(error: unknown, origin: string): unknown {
    // A 401 would make the client throw away a token that may well be good.
    if (error instanceof Failure) {
      const message =
        "The token cannot be checked, because its issuer's keys are out of reach. Try again shortly.";
      return new HttpRefusal(503, message, { headers: { 'retry-after': '5' } });
    }
    if (!(error instanceof TokenRefusal)) return error;
    const status = error.reason === 'insufficient_scope' ? 403 : 401;
    return new HttpRefusal(status, error.message, { headers: this.challenge(origin, error.reason) });
  }
}

interface Credential {
  value: string;
  isBearer: boolean;
}

function credentialOf(headers: IncomingHttpHeaders): Credential | undefined {
  const bearer = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1];
  if (bearer !== undefined) return { value: bearer, isBearer: true };
  const key = headers['x-api-key'];
  return typeof key === 'string' && key !== '' ? { value: key, isBearer: false } : undefined;
}
