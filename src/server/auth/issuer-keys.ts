import { setTimeout as sleep } from 'node:timers/promises';
import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import type { Catalog } from '../../catalog/catalog.ts';
import { Source } from '../../catalog/source.ts';
import type { OAuthConfig } from '../../manual/server.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { isObject, type Json } from '../../support/json.ts';
import { log } from '../../support/log.ts';

const FRESH_MS = 5 * 60_000;
// How long the keys last fetched stay good while the issuer is down.
const STALE_MS = 60 * 60_000;
// Anyone can send a token that names an unknown key, and the issuer must not pay for each.
const BETWEEN_FETCHES_MS = 1000;
const FETCH_SECONDS = 5;

/** An issuer's signing keys, fetched as a manual would be: with the proxy, the CA and the rule on plain HTTP. */
export class IssuerKeys {
  readonly #config: OAuthConfig;
  readonly #source: Source;
  #known: { find: JWTVerifyGetKey; time: number } | undefined;
  #fetching: Promise<JWTVerifyGetKey> | undefined;
  #lastFetch = -Infinity;

  constructor(config: OAuthConfig, { host }: Catalog) {
    const { allow_insecure_http } = config;
    this.#config = config;
    this.#source = new Source(
      { name: 'oauth', origin: 'config', template: {}, folders: [], allow_insecure_http },
      host,
    );
  }

  readonly find: JWTVerifyGetKey = async (header, token) => {
    const known = this.#known;
    const age = Date.now() - (known?.time ?? 0);
    if (known && age < STALE_MS) {
      if (age > FRESH_MS) this.#refresh().catch(() => {});
      try {
        return await known.find(header, token);
      } catch (error) {
        // The issuer may have rotated its keys.
        if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      }
    }
    return (await this.#refresh())(header, token);
  };

  close(): Promise<void> {
    return this.#source.close();
  }

  #refresh(): Promise<JWTVerifyGetKey> {
    return (this.#fetching ??= this.#fetchKeys().finally(() => {
      this.#lastFetch = performance.now();
      this.#fetching = undefined;
    }));
  }

  async #fetchKeys(): Promise<JWTVerifyGetKey> {
    await sleep(Math.max(0, this.#lastFetch + BETWEEN_FETCHES_MS - performance.now()));
    try {
      const keys = await this.#fetch(this.#config.jwks_uri ?? (await this.#discover()));
      this.#known = { find: createLocalJWKSet(keys as unknown as JSONWebKeySet), time: Date.now() };
      return this.#known.find;
    } catch (error) {
      const message = `Cannot get the keys of ${this.#config.issuer}. ${messageOf(error)}`;
      log('error', message);
      throw new Failure('unreachable', message, { cause: error });
    }
  }

  /** OpenID Connect's address for the issuer's metadata, then that of RFC 8414. */
  async #discover(): Promise<string> {
    const { issuer } = this.#config;
    const { origin, pathname } = new URL(issuer);
    const path = pathname.replace(/\/$/, '');
    const metadata = await this.#fetch(`${origin}${path}/.well-known/openid-configuration`).catch(() =>
      this.#fetch(`${origin}/.well-known/oauth-authorization-server${path}`),
    );
    if (isObject(metadata) && metadata.issuer === issuer && typeof metadata.jwks_uri === 'string')
      return metadata.jwks_uri;
    throw new Error(
      'Its metadata names another issuer or no keys. Check "server.oauth.issuer", or set "jwks_uri".',
    );
  }

  async #fetch(url: string): Promise<Json> {
    const { fetchDocument } = await import('../../protocols/http/client.ts');
    const context = this.#source.contextFor(this.#source.loaded, true);
    const request = { method: 'GET', url: new URL(url), headers: { accept: 'application/json' } };
    return (await fetchDocument(request, context, FETCH_SECONDS)).document;
  }
}
