import { errors, jwtVerify } from 'jose';
import type { Catalog } from '../../catalog/catalog.ts';
import type { CallerRule, OAuthConfig } from '../../manual/server.ts';
import { Failure } from '../../support/failure.ts';
import { fieldOf, type JsonObject } from '../../support/json.ts';
import { compileGlobs } from '../../support/text.ts';
import type { Rights } from './admission.ts';
import { IssuerKeys } from './issuer-keys.ts';

const CLOCK_TOLERANCE_SECONDS = 5;
const SUBJECT_PREFIX = 'oauth:';
const EVERYONE: CallerRule = { claims: {}, tools: ['*'], metrics: false };

/** Credentials that are missing or will not do. `reason` is the error code of RFC 6750. */
export class TokenRefusal extends Error {
  readonly reason: 'invalid_token' | 'insufficient_scope' | undefined;

  constructor(reason: TokenRefusal['reason'], message: string) {
    super(message);
    this.reason = reason;
  }
}

interface Bearer {
  subject: string;
  scopes: string[];
  claims: JsonObject;
}

/** The access tokens of one issuer. Throws `TokenRefusal`, or `Failure` when its keys cannot be had. */
export class Tokens {
  readonly #config: OAuthConfig;
  readonly #keys: IssuerKeys;
  readonly #rules: ReturnType<typeof compileRule>[];

  constructor(config: OAuthConfig, catalog: Catalog) {
    this.#config = config;
    this.#keys = new IssuerKeys(config, catalog);
    this.#rules = (config.callers ?? [EVERYONE]).map(compileRule);
  }

  /** The tools of all rules that match, and for each limit that of the last rule that sets it. */
  async rightsOf(token: string): Promise<Rights> {
    const bearer = await this.#verify(token, this.#config.audience);
    const missing = this.#config.scopes.find((scope) => !bearer.scopes.includes(scope));
    if (missing !== undefined)
      throw new TokenRefusal(
        'insufficient_scope',
        `The token lacks the scope "${missing}". Get one that has it.`,
      );
    const rules = this.#rules.filter(({ matches }) => matches(bearer));
    if (rules.length === 0) {
      throw new TokenRefusal(
        'insufficient_scope',
        'The token is valid, but no rule in "server.oauth.callers" matches it. Ask the operator for access.',
      );
    }
    return {
      name: SUBJECT_PREFIX + bearer.subject,
      mayUse: (name) => rules.some(({ mayUse }) => mayUse(name)),
      metrics: rules.some(({ metrics }) => metrics),
      rate_limit: rules.findLast(({ rate_limit }) => rate_limit)?.rate_limit,
      request_bytes: rules.findLast(({ request_bytes }) => request_bytes)?.request_bytes,
    };
  }

  /** Only whose token it is, since that of a sign-in proxy has other scopes and may have another audience. */
  async name(token: string): Promise<string> {
    const { audience, page_audience } = this.#config;
    return SUBJECT_PREFIX + (await this.#verify(token, [...audience, ...page_audience])).subject;
  }

  close(): Promise<void> {
    return this.#keys.close();
  }

  async #verify(token: string, audience: string[]): Promise<Bearer> {
    const { issuer, algorithms, subject_claim } = this.#config;
    const options = {
      issuer,
      audience,
      algorithms,
      requiredClaims: ['exp'],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    };
    const { payload: claims } = await jwtVerify(token, this.#keys.find, options).catch((error: unknown) => {
      throw error instanceof Failure ? error : new TokenRefusal('invalid_token', this.#explain(error));
    });
    const subject = claims[subject_claim];
    if (typeof subject !== 'string' || subject === '')
      throw new TokenRefusal('invalid_token', `The token has no "${subject_claim}", which names its caller.`);
    const scopes = valuesOf(claims.scope ?? claims.scp).flatMap((scope) => scope.split(' '));
    return { subject, scopes, claims: claims as JsonObject };
  }

  #explain(error: unknown): string {
    const { issuer, audience } = this.#config;
    if (error instanceof errors.JWTExpired) return 'The token has expired. Get a new one.';
    const claim = error instanceof errors.JWTClaimValidationFailed ? error.claim : undefined;
    if (claim === 'aud') return `The token is for another audience. Get one for ${audience[0]}.`;
    if (claim === 'iss') return `The token is from another issuer. Get one from ${issuer}.`;
    if (claim) return `The token's "${claim}" is missing or not valid. Get a new one.`;
    return `The token is not a JWT that ${issuer} has signed with an allowed algorithm. Get a new one.`;
  }
}

function compileRule({ subject = ['*'], scope, claims, tools, ...allowance }: CallerRule) {
  const isSubject = compileGlobs(subject);
  const wanted = Object.entries(claims).map(([name, globs]) => ({ name, fits: compileGlobs(globs) }));
  const matches = (bearer: Bearer) =>
    isSubject(bearer.subject) &&
    (scope === undefined || bearer.scopes.includes(scope)) &&
    wanted.every(({ name, fits }) => valuesOf(fieldOf(bearer.claims, name)).some(fits));
  return { matches, mayUse: compileGlobs(tools), ...allowance };
}

function valuesOf(claim: unknown): string[] {
  return [claim]
    .flat()
    .filter((value) => ['string', 'number', 'boolean'].includes(typeof value))
    .map(String);
}
