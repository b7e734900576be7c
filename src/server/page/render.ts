import { showJson, showLine, type CallPreview } from '../../envelope/display.ts';
import { isMessage } from '../../envelope/domains/control.ts';
import { promptOf, type Prompt } from '../../envelope/run/questions.ts';
import type { RunState, Task } from '../../envelope/run/state.ts';
import {
  errorOf,
  openQuestions,
  runStatus,
  stepStatuses,
  type RunStatus,
  type StepStatus,
} from '../../envelope/run/status.ts';
import { shorten } from '../../support/text.ts';
import { renderFields } from './fields.ts';
import { renderGraph } from './graph.ts';
import { markup, type Html } from './html.ts';
import { renderDocument } from './layout.ts';

const MAX_QUESTIONS = 20;
const MAX_DRAWN_STEPS = 150;
const MAX_OUTPUT_LENGTH = 4000;

const HEADINGS: Record<RunStatus, [title: string, explanation: string]> = {
  planned: ['Planned', 'Nothing has run.'],
  waiting: ['Waiting for your answer', 'Nothing that depends on it runs until you answer.'],
  running: ['Running', 'You can close this page: the run goes on.'],
  completed: ['Completed', 'You can close this page and go back to your assistant.'],
  declined: ['Declined', 'Nothing that depended on the answer was run.'],
  failed: ['Failed', 'A step failed. Your assistant can retry it without repeating the others.'],
  cancelled: ['Cancelled', 'The run was stopped.'],
  interrupted: ['Interrupted', 'The server stopped during a step, which may or may not have happened.'],
};

/** An answer that was not taken. Without `question`, there was none to take it. */
export interface Rejected {
  message: string;
  question?: string;
  values?: URLSearchParams;
}

export function renderRun(state: RunState, rejected?: Rejected): string {
  const status = runStatus(state);
  const [title, explanation] = HEADINGS[status];
  const statuses = stepStatuses(state);
  const { steps } = state.header.plan;
  const questions = openQuestions(state).slice(0, MAX_QUESTIONS);

  const body = markup`
<header id="heading" aria-live="polite"><p class="muted">utcp-wuce · ${state.header.id}</p><h1>${title}</h1><p>${explanation}</p></header>
<div><p id="offline" class="error" role="alert" hidden>The server does not answer, so this page may be out of date.</p></div>
${rejected && !rejected.question && markup`<p class="error" role="alert">${rejected.message}</p>`}
${questions.map((question) => renderQuestion(promptOf(state, question, true), rejected?.question === question.id ? rejected : undefined))}
<section id="steps"><h2>Steps</h2>${steps.length <= MAX_DRAWN_STEPS && renderGraph(steps, statuses)}
<ol>${state.listed.map((task) => renderStep(task, statuses[task.step] ?? 'pending'))}</ol></section>`;
  return renderDocument(title, body, { live: true, reloads: status === 'running' });
}

function renderQuestion({ id, query, calls, form }: Prompt, rejected: Rejected | undefined): Html {
  const heading = calls?.length
    ? 'Approving runs these calls. The server lists them, whatever the question says.'
    : 'No tool call depends on this.';
  return markup`<section class="question" id="${id}" aria-labelledby="${id}-query">
<h2 id="${id}-query">${calls ? showLine(query) : query}</h2>
${calls && markup`<p class="muted">${heading}</p><ol>${calls.map(renderCall)}</ol>`}
<form method="post"><input type="hidden" name="question" value="${id}">
${rejected && markup`<p class="error" role="alert">${rejected.message}</p>`}${renderFields(form, rejected?.values)}</form></section>`;
}

function renderCall({ stepName, tool, summary, args, defaults, forEach, folder }: CallPreview): Html {
  return markup`<li><code><b>${tool}</b></code> <span class="muted">step “${showLine(stepName)}”</span>
${summary && markup`<p class="muted"><code>${showLine(summary)}</code></p>`}
${folder && markup`<p class="muted">in <code>${showLine(folder)}</code></p>`}
<pre>${showJson(args, 2)}</pre>
${defaults && markup`<p class="muted">with the defaults</p><pre>${showJson(defaults, 2)}</pre>`}
${forEach !== undefined && markup`<p class="muted">once for each of</p><pre>${showJson(forEach, 2)}</pre>`}</li>`;
}

function renderStep(task: Task, status: StepStatus): Html {
  const { planned, output } = task;
  const error = errorOf(task);
  const shown =
    output === undefined || output === null
      ? undefined
      : shorten(typeof output === 'string' ? output : showJson(output, 2), MAX_OUTPUT_LENGTH);
  return markup`<li><span class="status ${status}">${status}</span><b>${showLine(planned.name)}</b> <code class="muted">${planned.tool.name}</code>
${planned.description && markup`<p class="muted">${planned.description}</p>`}
${error && markup`<p class="error">${shorten(error, MAX_OUTPUT_LENGTH)}</p>`}
${shown && (isMessage(planned.kind) ? markup`<p>${shown}</p>` : markup`<details><summary>Output</summary><pre>${shown}</pre></details>`)}</li>`;
}
