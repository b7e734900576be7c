import { dirname } from 'node:path';
import { parseManual, warnAt } from '../manual/manual.ts';
import type { Manual, Report, Template, Tool } from '../manual/model.ts';
import { isSavedEnvelope, isUrl } from '../manual/source-spec.ts';
import { loadKind, parseTemplate } from '../manual/templates/index.ts';
import type { TemplateKind } from '../manual/templates/kind.ts';
import { addWrittenCredentials } from '../manual/written-credentials.ts';
import type { Discovery } from '../protocols/protocol.ts';
import { Failure } from '../support/failure.ts';
import { isObject, type Json } from '../support/json.ts';
import { Expansion } from './expand.ts';
import { localNameOf } from './names.ts';
import { compileSelection } from './select.ts';
import type { Loaded, Source } from './source.ts';
import { hostOf, keepAllowedTools } from './trust.ts';

/** Finds the tools of a source. Faults that leave the rest usable go to `report`; others throw. */
export async function discover(source: Source, report: Report): Promise<Loaded> {
  const { spec, host } = source;
  const { customTypes } = host.protocols;
  const registered = spec.origin === 'registered';
  const template = await readSourceTemplate(source, report);
  addWrittenCredentials(template, source.secrets);
  const kind = await loadKind(template.call_template_type);
  const isLiteralPath = spec.origin === 'command-line' && kind.isDocument;
  const variables = source.variablesFor(source.loaded, !registered);
  const isLeftAsWritten = isLiteralPath || (kind.expandsOwnSource && !host.offline);
  const expanded = isLeftAsWritten ? template : new Expansion(template, kind, variables).current();

  const address = kind.address?.(expanded);
  const remote = registered || address !== undefined;
  const loaded: Loaded = {
    tools: [],
    remote,
    ownHost: address && hostOf(address),
    folders: spec.folders,
    defaults: {},
  };
  if (host.offline && !spec.tools && (address !== undefined || kind.startsProgram?.(expanded))) {
    report({ severity: 'warning', message: 'Its tools are not checked: that would contact or start it.' });
    return loaded;
  }

  const found: Discovery = spec.tools
    ? { document: { tools: spec.tools } }
    : await queryProtocol(source, kind, expanded, loaded);
  if ('tools' in found) {
    for (const omission of found.omissions ?? []) report({ severity: 'error', ...omission });
    loaded.more = found.more;
    // These tools run on the source's own template, which the operator wrote.
    loaded.tools = found.tools.map(({ fields, ...tool }) => ({
      ...tool,
      template: { ...template, ...fields },
      fromOperator: !registered,
    }));
  } else {
    if (found.location !== undefined && !isUrl(found.location)) {
      loaded.file = found.location;
      loaded.folders = [dirname(found.location), ...spec.folders];
    }
    const reportInFile: Report = (problem) => report({ file: loaded.file, ...problem });
    if (loaded.file !== undefined && isSavedEnvelope(spec)) {
      const { parseSavedEnvelope } = await import('../manual/saved-envelope.ts');
      return { ...loaded, tools: [parseSavedEnvelope(found.document, loaded.file, reportInFile)] };
    }
    const openApi = isOpenApi(found.document) && (await import('./openapi.ts'));
    const manual: Manual = openApi
      ? await openApi.loadOpenApi({ ...found, source, loaded, template, expanded, report: reportInFile })
      : await parseManual(found.document, {
          remote,
          customTypes,
          inheritance: kind.isDocument ? undefined : { template: spec.template, fromOperator: !registered },
          report: reportInFile,
        });
    // The operator did not choose the names of generated variables, so they never read a bare USERNAME.
    const isInline =
      !openApi &&
      spec.origin === 'config' &&
      (spec.tools !== undefined || (kind.isDocument && !found.location));
    const tools = await keepAllowedTools(manual, { spec, template, remote }, reportInFile);
    loaded.defaults = manual.variables;
    loaded.tools = isInline ? tools.map((tool) => ({ ...tool, fromOperator: true })) : tools;
  }
  if (spec.overrides)
    loaded.tools = await (await import('./overrides.ts')).applyOverrides(loaded, source, report);
  return { ...loaded, tools: filterTools(loaded, source) };
}

function readSourceTemplate({ spec, host }: Source, report: Report): Promise<Template> {
  const warn = warnAt(spec.definedAt?.path ?? [], '', (problem) =>
    report({ file: spec.definedAt?.file, ...problem }),
  );
  const remote = spec.origin === 'registered';
  return parseTemplate(spec.template, { inputs: {}, remote, customTypes: host.protocols.customTypes, warn });
}

async function queryProtocol(
  source: Source,
  kind: TemplateKind,
  template: Template,
  loaded: Loaded,
): Promise<Discovery> {
  const type = template.call_template_type;
  const protocol = await source.host.protocols.load(type);
  if (!protocol.discover)
    throw new Failure('unsupported', `A "${type}" template cannot be a source of manuals.`);
  // The address is the operator's choice, but where a remote host redirects to is not.
  const context = source.contextFor(loaded, source.spec.origin !== 'registered');
  const { network } = kind.followsRedirects ? source.contextFor(loaded, false) : context;
  return protocol.discover(template, { ...context, network, replyLimit: 'document_bytes' });
}

function filterTools({ tools }: Loaded, { spec }: Source): Loaded['tools'] {
  const { includes, excludes } = compileSelection(spec.include, spec.exclude);
  const namesOf = (tool: Tool) => [tool.name, localNameOf(tool)];
  return tools.filter((tool) => includes(tool, namesOf(tool)) && !excludes(tool, namesOf(tool)));
}

function isOpenApi(document: Json): boolean {
  return isObject(document) && (document.openapi ?? document.swagger) !== undefined;
}
