import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { MissingTool, type Catalog } from '../../catalog/catalog.ts';
import type { Source } from '../../catalog/source.ts';
import { causeOf, faultOf, PlanningFailure } from '../../envelope/faults.ts';
import { unwrapEnvelope } from '../../envelope/parse.ts';
import { Planner } from '../../envelope/plan/index.ts';
import { readDocument } from '../../manual/document/parse.ts';
import { isEnvelope } from '../../manual/manual.ts';
import { savedEnvelopeOf } from '../../manual/saved-envelope.ts';
import { messageOf } from '../../support/failure.ts';
import { isObject, type Json } from '../../support/json.ts';
import type { Finding } from './places.ts';

/** Plans a source that is an envelope, saved or not, against the other sources. Gives nothing for any other. */
export async function checkEnvelope(source: Source, catalog: Catalog): Promise<Finding[] | undefined> {
  const [tool] = source.loaded.tools;
  const saved = tool && savedEnvelopeOf(tool.template);
  const file = source.loaded.file ?? source.spec.template.file_path;
  if ((tool && !saved) || typeof file !== 'string') return undefined;
  const { limits } = catalog.settings;
  const document = await readDocument(file, limits).catch(() => null);
  if (!saved && !isEnvelope(document)) return undefined;

  const ofLoading = saved ? source.problems : [];
  let steps: Json[] = [];
  try {
    steps = await unwrapEnvelope(document, limits);
    new Planner(catalog, LOCAL_CALLER).planEnvelope(steps, saved?.result);
    return ofLoading;
  } catch (error) {
    const faults = error instanceof PlanningFailure ? error.faults : [faultOf(undefined, messageOf(error))];
    const isUnknowable =
      catalog.host.offline &&
      catalog.sources.some((other) => other.status === 'ready' && other.loaded.tools.length === 0);
    const findings = faults.map((fault): Finding => {
      const { stepName, error: message } = fault;
      const index = steps.findLastIndex(
        (step, at) => `#${at + 1}` === stepName || (isObject(step) && step.stepName === stepName),
      );
      return {
        // Offline, the tool may well belong to a source that was not contacted.
        severity: isUnknowable && lacksTool(causeOf(fault)) ? 'warning' : 'error',
        message: stepName === undefined ? message : `Step "${stepName}": ${message}`,
        file,
        path: index === -1 ? ['result'] : [...(Array.isArray(document) ? [] : ['steps']), index],
      };
    });
    return [...ofLoading, ...findings];
  }
}

/** Also where the tool is a step of a saved envelope. */
function lacksTool(error: unknown): boolean {
  if (error instanceof PlanningFailure) return error.faults.map(causeOf).some(lacksTool);
  return error instanceof MissingTool || (error instanceof Error && lacksTool(error.cause));
}
