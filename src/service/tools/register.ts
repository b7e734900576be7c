import { LOCAL_CALLER, mayUseManual } from '../../catalog/caller.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import { parseSourceSpec, sanitizeManualName, type SourceSpec } from '../../manual/source-spec.ts';
import { loadKind, parseTemplate } from '../../manual/templates/index.ts';
import { Failure, invalidDocument, refuseArgument } from '../../support/failure.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { jsonOutcome } from '../outcome.ts';
import type { ServiceRequest } from '../request.ts';
import type { BuiltInTool } from './built-in.ts';
import { abridgeProblems } from './search-tools.ts';

const ALLOWED: Pick<BuiltInTool, 'isOffered' | 'flag'> = {
  isOffered: ({ options }) => options.allowRegister === true,
  flag: '--allow-register',
};

export const registerManualTool: BuiltInTool = {
  ...ALLOWED,
  definition: {
    name: 'register_manual',
    description:
      'Adds the tools of a UTCP manual or OpenAPI document until the server stops. They get no variables.',
    inputSchema: {
      type: 'object',
      properties: {
        manual_call_template: {
          type: 'object',
          description:
            'Such as {"name": "shop", "call_template_type": "http", "url": "https://shop.example/utcp"}',
        },
      },
      required: ['manual_call_template'],
    },
  },
  async call(args, request) {
    const { catalog } = request.service;
    const { spec, ignored } = readSpec(args.manual_call_template as JsonObject, catalog);
    requireFreeName(spec.name, request);
    await confirmLocalAccess(spec, request);
    requireFreeName(spec.name, request);
    const source = await catalog.add({ ...spec, owner: request.caller.name });
    const problems = source.problems
      .filter(({ severity }) => severity === 'error')
      .map(({ message }) => message);
    if (source.status !== 'ready' || (source.loaded.tools.length === 0 && problems.length > 0)) {
      await catalog.remove(source);
      throw invalidDocument(
        `The manual "${spec.name}" is not registered. ${abridgeProblems(problems)?.join(' ')}`,
      );
    }
    const tools = catalog.list(request.caller).filter((entry) => entry.source === source);
    const notes = ignored.map((field) => `The field "${field}" is ignored: only the operator may set it.`);
    const errors = abridgeProblems([...notes, ...problems]) ?? [];
    return jsonOutcome({
      success: true,
      manual_name: spec.name,
      errors,
      tools: tools.map(({ name }) => name),
    });
  },
};

export const deregisterManualTool: BuiltInTool = {
  ...ALLOWED,
  definition: {
    name: 'deregister_manual',
    description: 'Removes a manual that register_manual added.',
    inputSchema: {
      type: 'object',
      properties: { manual_name: { type: 'string' } },
      required: ['manual_name'],
    },
  },
  async call(args, request) {
    const { catalog } = request.service;
    const name = sanitizeManualName(args.manual_name as string);
    const source = catalog.sources.find(({ spec }) => spec.name === name);
    if (source?.spec.owner !== request.caller.name)
      throw new Failure(
        'not_found',
        `You have registered no manual "${name}". Only what register_manual added can be removed.`,
      );
    await catalog.remove(source);
    return jsonOutcome({ success: true, message: `The manual "${name}" is removed.` });
  },
};

/** Keeps only the fields that grant nothing, so a trust field that is added later is left out too. */
function readSpec(written: JsonObject, { settings }: Catalog): { spec: SourceSpec; ignored: string[] } {
  const parsed = parseSourceSpec(written, { origin: 'registered', folders: [settings.workingFolder] });
  const { name, origin, template, folders, include, exclude, tools, ...others } = parsed;
  const ignored = Object.entries(others).flatMap(([field, value]) => (value === undefined ? [] : field));
  return { spec: { name, origin, template, folders, include, exclude, tools }, ignored };
}

/** A name may neither replace a source or a built-in domain, nor give tools that pass for theirs. */
function requireFreeName(name: string, { service: { catalog }, caller }: ServiceRequest): void {
  const taken = [
    ...catalog.sources.map(({ spec }) => spec.name),
    ...catalog.entries.map(({ manual }) => manual),
  ];
  if (taken.some((other) => `${other}__`.startsWith(`${name}__`) || `${name}__`.startsWith(`${other}__`)))
    throw refuseArgument(`The name "${name}" is taken. Give the template another "name".`);
  if (!mayUseManual(caller, name))
    throw new Failure(
      'denied',
      `You may not use the tools of a manual named "${name}", so you cannot register it.`,
    );
}

async function confirmLocalAccess(
  { name, template: written }: SourceSpec,
  request: ServiceRequest,
): Promise<void> {
  const { customTypes } = request.service.catalog.protocols;
  const template = await parseTemplate(written, { inputs: {}, remote: true, customTypes, warn: () => {} });
  const kind = await loadKind(template.call_template_type);
  const act = kind.startsProgram?.(template)
    ? 'starts a program'
    : kind.readsFiles?.(template) && 'reads a file';
  if (!act) return;
  // On a shared server the person who would be asked is a caller, and the machine is not theirs.
  if (request.caller.name !== LOCAL_CALLER.name)
    throw new Failure(
      'denied',
      `The manual "${name}" ${act} on the server, so only the operator can add it, in the config.`,
    );
  const action = `Registering the manual "${name}" ${act} on this machine`;
  await (await import('../consent.ts')).requireConsent(action, stringifyJson(written, 2), request);
}
