import type { JsonObject } from '../../support/json.ts';
import type { Auth } from '../auth.ts';
import type { Report } from '../model.ts';
import type { Part, References } from './references.ts';
import type { Schemas } from './schemas.ts';

/** The document, and what the operator has said about it. The operator's text still holds its variables. */
export interface ConversionOptions {
  part: Part;
  /** `written` goes into templates; `value` is what it comes to now. */
  baseUrl?: { written: string; value: string };
  authTools?: Auth;
  /** The fixed headers for calls to a server. */
  headersFor(server: string): Record<string, string>;
  report: Report;
}

/** One document while it is converted. */
export interface Api extends ConversionOptions {
  document: JsonObject;
  isSwagger: boolean;
  references: References;
  schemas: Schemas;
  /** What `make` first gave for this key. Operations repeat themselves, and then share the result. */
  share<Value>(key: string | object, make: () => Value): Value;
  /** Reports a message once, however many operations it concerns. */
  warn(message: string): void;
}

export interface Operation {
  /** In upper case. */
  method: string;
  route: string;
  fields: JsonObject;
  pathItem: JsonObject;
}
