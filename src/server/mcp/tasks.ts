import type { InputResponses } from '@modelcontextprotocol/server';
import type { CreateTaskParams, DetailedTask, TaskStore } from '@modelcontextprotocol/server/ext/tasks';
import type { Caller } from '../../catalog/caller.ts';
import type { Run } from '../../envelope/run/run.ts';
import { openQuestions } from '../../envelope/run/status.ts';
import type { Runs } from '../../envelope/runs.ts';
import { steerRun } from '../../envelope/steer.ts';
import { answer } from '../../service/answer.ts';
import { outcomeOf, toCallOutcome } from '../../service/follow.ts';
import type { Service } from '../../service/service.ts';
import { Failure, ignoreNotFound } from '../../support/failure.ts';
import { DAY_MS } from '../../support/time.ts';
import { toToolResult } from '../results/index.ts';
import { readReply, toInputRequests } from './input.ts';

const POLL_INTERVAL_MS = 1000;
// A task is a run, and keeps nothing of its own. So its id says whether its client can show a question.
const ASKS_IN_CLIENT = '.ask';

/** MCP tasks over the store of runs. */
export class RunTasks implements TaskStore {
  readonly #service: Service;
  readonly #caller: Caller;

  constructor(service: Service, caller: Caller) {
    this.#service = service;
    this.#caller = caller;
  }

  async create({ context }: CreateTaskParams): ReturnType<TaskStore['create']> {
    const taskId = String(context?.runId) + (context?.asks ? ASKS_IN_CLIENT : '');
    const task = await this.#withRun(taskId, async (run) => this.#describe(taskId, run));
    if (!task) throw new Failure('not_found', 'The run was deleted before it became a task.');
    return { ...task, status: 'working' };
  }

  get(taskId: string): Promise<DetailedTask | undefined> {
    return this.#withRun(taskId, async (run): Promise<DetailedTask> => {
      const task = this.#describe(taskId, run);
      const audience = { service: this.#service, caller: this.#caller };
      const returnsQuestions = taskId.endsWith(ASKS_IN_CLIENT);
      const outcome = await outcomeOf(run, { ...audience, returnsQuestions });
      const { status, approval_url } = outcome.report;
      if (status === 'cancelled') return { ...task, status };
      if (status === 'running') {
        const { steps } = run.state;
        const done = steps.filter((step) => step.status === 'completed').length;
        return { ...task, status: 'working', statusMessage: `${done} of ${steps.length} steps completed` };
      }
      if (status !== 'waiting')
        return { ...task, status: 'completed', result: toToolResult(toCallOutcome(outcome), audience) };
      return returnsQuestions
        ? { ...task, status: 'input_required', inputRequests: toInputRequests(outcome.prompts) }
        : { ...task, status: 'working', statusMessage: `Waiting for an answer at ${approval_url}` };
    });
  }

  async update(taskId: string, responses: InputResponses): Promise<boolean> {
    const asks = taskId.endsWith(ASKS_IN_CLIENT) && this.#service.options.confirmVia !== 'page';
    const outcome = await this.#withRun(taskId, (run) => {
      const replies = new Map(
        asks ? openQuestions(run.state).map(({ id }) => [id, readReply(responses[id])]) : [],
      );
      return answer(this.#service, run, { replies, via: 'client', by: this.#caller.name });
    });
    return outcome !== undefined;
  }

  async cancel(taskId: string): Promise<boolean> {
    const cancel = (run: Run, { drivers }: Runs) => steerRun(drivers, run, { cancel: true }).then(() => true);
    return (await this.#withRun(taskId, cancel)) ?? false;
  }

  #describe(taskId: string, { state }: Run) {
    const ttlMs = Math.round(this.#service.catalog.settings.limits.run_retention_days * DAY_MS);
    return {
      taskId,
      createdAt: state.header.time,
      lastUpdatedAt: new Date().toISOString(),
      ttlMs,
      pollIntervalMs: POLL_INTERVAL_MS,
    };
  }

  /** Polling also takes over a run whose owner has died. */
  async #withRun<Result>(
    taskId: string,
    work: (run: Run, runs: Runs) => Promise<Result>,
  ): Promise<Result | undefined> {
    return this.#service
      .withRun(taskId.replace(ASKS_IN_CLIENT, ''), this.#caller, (run, runs) =>
        work(run, runs).finally(() => runs.drivers.wake(run)),
      )
      .catch(ignoreNotFound);
  }
}
