import type { Entry } from '../../catalog/entry.ts';
import { placeOfOverride, readOverride } from '../../catalog/overrides.ts';
import type { Source } from '../../catalog/source.ts';
import type { Template } from '../../manual/model.ts';
import { loadKind, parseTemplate } from '../../manual/templates/index.ts';
import { toText } from '../../support/json.ts';
import type { Finding } from './places.ts';
import { checkPrograms } from './programs.ts';
import { checkInputs, checkPlaceholders, checkTarget, checkVariables, type ToolProblem } from './tool.ts';

type Place = Pick<Finding, 'file' | 'path' | 'within'>;

/** What loading found, and what would show only when a tool is called. */
export async function checkSource(source: Source, entries: readonly Entry[]): Promise<Finding[]> {
  const ofLoading = source.problems
    // `checkPlaceholders` finds these too, and knows their exact place.
    .filter(({ code }) => code !== 'undeclared_input')
    .map((problem) => ({
      ...problem,
      ...(problem.file === undefined && !problem.position && placeOfSource(source)),
    }));
  const ofSkipped = source.host.offline && entries.length === 0 ? await checkUnstarted(source) : [];
  return [...ofLoading, ...ofSkipped, ...checkTools(entries)];
}

/** One missing key or host would otherwise be reported for each of a thousand operations. */
function checkTools(entries: readonly Entry[]): Finding[] {
  const shared = new Map<string, { first: Finding; name: string; others: number }>();
  for (const entry of entries) {
    const { tool } = entry;
    const isDiscovered = tool.path === undefined && tool.override === undefined;
    const faults = isDiscovered
      ? []
      : [checkPlaceholders, checkInputs, checkVariables, checkTarget].flatMap((rule) => rule(entry));
    if (!isDiscovered) faults.push(...checkPrograms(entry.kind, tool.template, entry.context.folders));
    for (const fault of faults) {
      const key = fault.isShared ? fault.message : `${entry.name}\n${fault.message}`;
      const known = shared.get(key);
      if (known) known.others++;
      else shared.set(key, { first: toFinding(fault, placeOfTool(entry)), name: tool.name, others: 0 });
    }
  }
  return [...shared.values()].map(({ first, name, others }) => ({
    ...first,
    message: `Tool "${name}"${others > 0 ? ` and ${others} more` : ''}: ${first.message}`,
  }));
}

/** What can be known of a source that `--offline` leaves alone. */
async function checkUnstarted(source: Source): Promise<Finding[]> {
  const { spec } = source;
  const findings: Finding[] = [];
  const context = { inputs: {}, remote: false, customTypes: [], warn: () => {} };
  const template = await parseTemplate(spec.template, context).catch(() => undefined);
  const check = async (parsed: Template | undefined, place: Place, isSource = false) => {
    if (!parsed) return;
    const faults = checkPrograms(await loadKind(parsed.call_template_type), parsed, spec.folders, isSource);
    findings.push(...faults.map((fault) => toFinding(fault, place)));
  };
  await check(template, placeOfSource(source), true);
  for (const key of Object.keys(spec.overrides ?? {})) {
    const override = await readOverride(source, key, {}, (problem) => findings.push(problem));
    await check(override, placeOfOverride(source, key));
  }
  return findings;
}

function toFinding(fault: ToolProblem, place: Place): Finding {
  return {
    severity: 'error',
    ...fault,
    file: place.file,
    path: [...(place.path ?? []), ...(fault.path ?? [])],
  };
}

function placeOfTool({ tool, source }: Entry): Place {
  if (tool.override !== undefined) return placeOfOverride(source, tool.override);
  return source.loaded.file === undefined
    ? placeOfSource(source)
    : { file: source.loaded.file, path: tool.path };
}

function placeOfSource({ spec }: Source): Place {
  return (
    spec.definedAt ?? { file: toText(spec.template.file_path ?? spec.template.url ?? spec.name), path: [] }
  );
}
