import type { Manual, Report, Template, Tool } from '../manual/model.ts';
import type { SourceSpec } from '../manual/source-spec.ts';
import { loadKind } from '../manual/templates/index.ts';
import type { TemplateKind } from '../manual/templates/kind.ts';

/** The host in a kind's `address`, which is a URL, `host:port` or a host. */
export function hostOf(address: string): string | undefined {
  const url = address.includes('://') ? address : `tcp://${address}`;
  return URL.canParse(url) ? new URL(url).hostname : address;
}

/** The tools whose protocol this source may supply. Each of the others is reported with the line that allows it. */
export async function keepAllowedTools(
  manual: Manual,
  source: { spec: SourceSpec; template: Template; remote: boolean },
  report: Report,
): Promise<Tool[]> {
  const { spec, template, remote } = source;
  const kept: Tool[] = [];
  const dropped: Tool[] = [];
  for (const tool of manual.tools) {
    const type = tool.template.call_template_type;
    if (manual.allowedProtocols?.includes(type) === false) {
      const message = `Tool "${tool.name}" is left out. Add "${type}" to the manual's own "allowed_communication_protocols".`;
      report({ severity: 'error', message, tool: tool.name, path: tool.path });
    } else {
      ((await isAllowed(tool.template, spec, template, remote)) ? kept : dropped).push(tool);
    }
  }
  const types = [...new Set([...kept, ...dropped].map((tool) => tool.template.call_template_type))];
  const line = `"allowed_communication_protocols": ${JSON.stringify(types)}`;
  const fix = {
    config: `set ${line} on the source "${spec.name}" in the config`,
    'command-line': `list this source in a config with ${line}`,
    registered: 'the operator must list this source in the config',
  }[spec.origin];
  for (const tool of dropped) {
    const message = `Tool "${tool.name}" is left out: this source may not supply "${tool.template.call_template_type}" tools. To allow it, ${fix}.`;
    report({ severity: 'error', message, tool: tool.name, path: tool.path });
  }
  return kept;
}

async function isAllowed(
  template: Template,
  spec: SourceSpec,
  own: Template,
  remote: boolean,
): Promise<boolean> {
  const type = template.call_template_type;
  if (spec.allowed_communication_protocols) return spec.allowed_communication_protocols.includes(type);
  if (spec.origin === 'command-line' && !remote) return true;
  const kind = await loadKind(type);
  const isOwnType = type === own.call_template_type;
  if (!remote) return isOwnType || !kind.startsProgram?.(template);
  const isRegistered = spec.origin === 'registered';
  // The person has agreed to the source's command, and is asked again for each one that it supplies.
  if (isRegistered && isOwnType && kind.isCommand) return true;
  // One type can both use the network and touch this machine, as `text` and `mcp` do.
  if (kind.startsProgram?.(template) || kind.readsFiles?.(template)) return false;
  const { isDocument = false, isCommand = false } = await loadKind(own.call_template_type);
  return isOwnType || (isRegistered && (isDocument || isCommand));
}

/** A command of a registered manual is one that neither the operator nor the person has seen. */
export function needsConsentEachTime(spec: SourceSpec, kind: TemplateKind): boolean {
  return spec.origin === 'registered' && kind.isCommand === true;
}
