import type { Caller } from '../../catalog/caller.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Entry } from '../../catalog/entry.ts';
import { savedEnvelopeOf } from '../../manual/saved-envelope.ts';
import { amendFailure, Failure } from '../../support/failure.ts';
import type { Json, JsonObject } from '../../support/json.ts';
import { MAX_STEPS } from '../parse.ts';
import type { BoundTool, Plan } from './model.ts';
import { planSteps } from './steps.ts';
import { bindTool, ToolFinder } from './tools.ts';

/** Makes the plans of one request. A saved envelope among the steps is planned and bound with them. */
export class Planner {
  readonly #finder: ToolFinder;
  readonly #entered = new Set<Entry>();
  #stepCount = 0;

  constructor(catalog: Catalog, caller: Caller) {
    this.#finder = new ToolFinder(catalog, caller);
  }

  /** Throws a `PlanningFailure` that holds every fault. */
  planEnvelope(steps: Json[], result?: Json): Plan {
    this.#stepCount += steps.length;
    if (this.#stepCount > MAX_STEPS) {
      throw new Failure(
        'invalid_envelope',
        `With its saved envelopes the run has over ${MAX_STEPS} steps. Split it.`,
      );
    }
    return planSteps(steps, result, { finder: this.#finder, bind: (entry) => this.#bind(entry) });
  }

  /** One call as a run, for when it has to wait. Its arguments are data, and hold no references. */
  planCall(entry: Entry, args: JsonObject): Plan {
    return {
      steps: [
        {
          name: entry.name,
          kind: 'call',
          tool: this.#bind(entry),
          args: { value: args, slots: [] },
          needs: [],
        },
      ],
    };
  }

  #bind(entry: Entry): BoundTool {
    const saved = savedEnvelopeOf(entry.tool.template);
    if (!saved) return bindTool(entry);
    if (this.#entered.has(entry))
      throw new Failure('invalid_envelope', `${entry.name} calls itself, and would never end.`);
    this.#entered.add(entry);
    try {
      return { ...bindTool(entry), plan: this.planEnvelope(saved.steps, saved.result) };
    } catch (error) {
      throw amendFailure(error, {
        code: 'invalid_envelope',
        message: (text) => `${entry.name} cannot run. ${text}`,
      });
    } finally {
      this.#entered.delete(entry);
    }
  }
}
