import type { InputResponses } from '@modelcontextprotocol/server';
import type { CreateTaskParams, DetailedTask, TaskStore } from '@modelcontextprotocol/server/ext/tasks';
import type { Caller } from '../../catalog/caller.ts';
import { steerRun } from '../../envelope/commands.ts';
import type { Run } from '../../envelope/run/run.ts';
import { openQuestions, runStatus } from '../../envelope/run/status.ts';
import type { Runs } from '../../envelope/runs.ts';
import { Failure } from '../../support/failure.ts';
import type { Bridge } from '../bridge.ts';
import { presentRun } from './present.ts';
import { answersTo, inputRequestsOf } from './rounds.ts';

const POLL_INTERVAL_MS = 1000;
const DAY_MS = 86_400_000;
// A task is a run, and keeps nothing of its own. So its id says whether its client can show a question.
const ASKS_IN_CLIENT = '.ask';

/** MCP tasks over the store of runs. */
export class RunTasks implements TaskStore {
  readonly #bridge: Bridge;
  readonly #caller: Caller;

  constructor(bridge: Bridge, caller: Caller) {
    this.#bridge = bridge;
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
      const status = runStatus(run.state);
      if (status === 'cancelled') return { ...task, status };
      if (status === 'running') {
        return {
          ...task,
          status: 'working',
          statusMessage: `${run.state.steps.filter((step) => step.status === 'completed').length} of ${run.state.steps.length} steps completed`,
        };
      }
      if (status === 'waiting' && taskId.endsWith(ASKS_IN_CLIENT)) {
        return {
          ...task,
          status: 'input_required',
          inputRequests: inputRequestsOf(run, openQuestions(run.state)),
        };
      }
      if (status === 'waiting') {
        return {
          ...task,
          status: 'working',
          statusMessage: `Waiting for an answer at ${await this.#bridge.approvalLink(run.state.header)}`,
        };
      }
      return {
        ...task,
        status: 'completed',
        result: await presentRun(run, { bridge: this.#bridge, caller: this.#caller }),
      };
    });
  }

  async update(taskId: string, responses: InputResponses): Promise<boolean> {
    const found = await this.#withRun(taskId, async (run) => {
      const asks = taskId.endsWith(ASKS_IN_CLIENT) && this.#bridge.options.confirmVia !== 'page';
      const answers = asks ? answersTo(openQuestions(run.state), responses) : [];
      return answers.length === 0 || run.answer(answers, { via: 'client', by: this.#caller.name });
    });
    return found ?? false;
  }

  async cancel(taskId: string): Promise<boolean> {
    return (
      (await this.#withRun(taskId, (run, runs) => steerRun(runs, run, { cancel: true }).then(() => true))) ??
      false
    );
  }

  #describe(taskId: string, { state }: Run) {
    const ttlMs = Math.round(this.#bridge.catalog.settings.limits.run_retention_days * DAY_MS);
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
    const runs = await this.#bridge.runs();
    try {
      return await runs.use(taskId.replace(ASKS_IN_CLIENT, ''), this.#caller, async (run) => {
        await run.journal.refresh();
        return work(run, runs).finally(() => runs.drivers.wake(run));
      });
    } catch (error) {
      if (error instanceof Failure && error.code === 'not_found') return undefined;
      throw error;
    }
  }
}
