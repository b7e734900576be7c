import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { readDocument } from '../manual/document/parse.ts';
import { limitFailure } from '../manual/limits.ts';
import type { Manual, Report, Template } from '../manual/model.ts';
import { convertOpenApi } from '../manual/openapi/index.ts';
import type { Part } from '../manual/openapi/references.ts';
import { isCredentialName } from '../manual/secrets.ts';
import { isUrl } from '../manual/source-spec.ts';
import type { HttpTemplate } from '../manual/templates/http.ts';
import { variablesIn } from '../manual/variables.ts';
import { Failure, invalidDocument } from '../support/failure.ts';
import { stringifyJson, toText, type Json } from '../support/json.ts';
import type { Loaded, Source } from './source.ts';
import { hostOf } from './trust.ts';

export interface FoundOpenApi {
  source: Source;
  loaded: Loaded;
  /** The source's template, as written and with its variables expanded. */
  template: Template;
  expanded: Template;
  document: Json;
  location?: string;
  report: Report;
}

/** Converts a document with its source's settings, and notes in `loaded` what the operator has vouched for. */
export function loadOpenApi(found: FoundOpenApi): Promise<Manual> {
  const { source, loaded, template, report } = found;
  const { auth_tools: authTools, headers = {} } = template as Partial<HttpTemplate>;
  const baseUrl = readBaseUrl(found);
  if (source.spec.origin !== 'registered') {
    loaded.baseHost = baseUrl && hostOf(baseUrl.value);
    loaded.bareNames = variablesIn([authTools ?? null, headers, baseUrl?.written ?? null]);
  }

  // A credential for fetching the document is not thereby meant for whichever host the document names.
  const secret = Object.keys(headers).filter(isCredentialName);
  const harmless = Object.fromEntries(Object.entries(headers).filter(([name]) => !secret.includes(name)));
  const refused = new Set<string | undefined>();
  const headersFor = (server: string) => {
    if (secret.length === 0 || baseUrl || !loaded.ownHost || hostOf(server) === loaded.ownHost)
      return headers;
    const host = hostOf(server);
    const message = `The header "${secret.join('", "')}" is not sent to ${host}, which is not the document's host. If it is meant for the API, set "base_url" or use "auth_tools".`;
    if (!refused.has(host)) report({ severity: 'warning', message });
    refused.add(host);
    return harmless;
  };
  return convertOpenApi({ part: rootPart(found), baseUrl, authTools, headersFor, report });
}

function readBaseUrl({ source, loaded }: FoundOpenApi): { written: string; value: string } | undefined {
  const written = source.spec.base_url?.trim();
  if (!written) return undefined;
  const value = toText(source.variablesFor(loaded, true).expand(written));
  if (isUrl(value) && URL.canParse(value) && !/[?#]/.test(value)) return { written, value };
  throw invalidDocument(
    `Expected "base_url" to be like https://host/path, with no query, but it is "${written}".`,
  );
}

function rootPart(found: FoundOpenApi): Part {
  const { source, loaded, document, location } = found;
  const { limits } = source.host.settings;
  let bytesLeft = limits.document_bytes;

  /** `trust` is that of the first remote file on the way here, which the files it refers to cannot widen. */
  const partAt = (root: Json, url: string, trust: Loaded): Part => ({
    root,
    url,
    async read(target) {
      if (bytesLeft < 0) throw limitFailure("The document's files are too large together.", 'document_bytes');
      if (target.protocol === 'file:') {
        if (trust.remote) throw new Failure('denied', 'A remote document may not read local files.');
        (loaded.parts ??= []).push(fileURLToPath(target));
        return partAt(await readDocument(fileURLToPath(target), limits), target.href, trust);
      }
      const inherited = trust.remote ? trust : { ...trust, remote: true, ownHost: target.hostname };
      const fetched = await fetchPart(found, target, inherited);
      bytesLeft -= stringifyJson(fetched.document).length;
      return partAt(fetched.document, fetched.location, inherited);
    },
  });
  const file = location ?? join(loaded.folders[0] ?? '/', 'inline');
  return partAt(document, isUrl(file) ? file : pathToFileURL(file).href, { ...loaded });
}

/** The source's own headers and auth go only to the origin that they were written for. */
async function fetchPart({ source, expanded }: FoundOpenApi, url: URL, trust: Loaded) {
  if (source.host.offline) throw new Failure('denied', 'It is not fetched while offline.');
  const { fetchDocument } = await import('../protocols/http/client.ts');
  const { buildHeaders } = await import('../protocols/http/request.ts');
  const { Arguments } = await import('../protocols/arguments.ts');
  const own = expanded as Partial<HttpTemplate>;
  const isOwn = own.url !== undefined && URL.canParse(own.url) && new URL(own.url).origin === url.origin;
  const credentials = isOwn && {
    headers: buildHeaders(own, new Arguments()),
    auth: own.auth,
    verifyTls: own.verify_ssl,
  };
  return fetchDocument({ method: 'GET', url, headers: {}, ...credentials }, source.contextFor(trust, false));
}
