import type { Tool } from '../manual/model.ts';
import type { Settings } from '../manual/settings.ts';
import { loadKind } from '../manual/templates/index.ts';
import type { TemplateKind } from '../manual/templates/kind.ts';
import { Entry, type BuiltIn } from './entry.ts';
import { fullNameOf, publishNames } from './names.ts';
import type { Policy } from './policy.ts';
import { compileSelection } from './select.ts';
import type { Source } from './source.ts';

export interface ToolIndex {
  entries: Entry[];
  /** By published and by dotted name. */
  byName: Map<string, Entry>;
}

export interface BuiltInDomain {
  source: Source;
  builtIn: BuiltIn;
  reserved: boolean;
}

/** Names all tools and applies `--include` and `--exclude`. Entries that have not changed are kept. */
export async function buildIndex(
  sources: readonly Source[],
  domains: readonly BuiltInDomain[],
  policy: Policy,
  settings: Settings,
  previous: ToolIndex,
): Promise<ToolIndex> {
  const active = domains.filter(
    (domain) => domain.reserved || !sources.some(({ spec }) => spec.name === domain.source.spec.name),
  );
  const candidates = new Map<string, { manual: string; tool: Tool; source: Source; builtIn?: BuiltIn }>();
  for (const { source, builtIn } of [
    ...sources.map((source) => ({ source, builtIn: undefined })),
    ...active,
  ]) {
    for (const tool of source.loaded.tools) {
      const candidate = { manual: source.spec.name, tool, source, builtIn };
      const fullName = fullNameOf(candidate);
      if (!candidates.has(fullName)) candidates.set(fullName, candidate);
      else
        source.host.warn(source, {
          severity: 'error',
          message: `Tool "${tool.name}" is left out: an earlier tool has that name. Rename it.`,
          tool: tool.name,
          file: source.loaded.file,
          path: tool.path,
        });
    }
  }

  const kinds = new Map<string, TemplateKind>();
  const { includes, excludes } = compileSelection(settings.include, settings.exclude);
  const names = publishNames([...candidates.values()]);
  const index: ToolIndex = { entries: [], byName: new Map() };
  for (const [position, [fullName, candidate]] of [...candidates].entries()) {
    const name = names[position] ?? fullName;
    const both = [name, fullName];
    if (excludes(candidate.tool, both) || !(candidate.builtIn || includes(candidate.tool, both))) continue;
    const type = candidate.tool.template.call_template_type;
    const kind = kinds.get(type) ?? (await loadKind(type));
    kinds.set(type, kind);
    const kept = previous.byName.get(name);
    const entry = kept?.tool === candidate.tool ? kept : new Entry({ ...candidate, name, kind, policy });
    index.entries.push(entry);
    index.byName.set(name, entry).set(fullName, entry);
  }
  return index;
}
