import { toText, type Json, type JsonObject } from '../../support/json.ts';
import {
  ANSWER_FIELD,
  checkForm,
  CONFIRMATION_FORM,
  formOfChoice,
  formOfInput,
  isConfirmation,
  isWholeForm,
  optionsIn,
  RECOVERY_FORM,
} from './forms.ts';
import {
  describeCall,
  newShowing,
  previewTask,
  previewUnlocked,
  showLine,
  type CallPreview,
} from './preview.ts';
import type { Answer, Form } from './records.ts';
import type { Question, RunState } from './state.ts';

/** A question as a person is shown it, in a client, on the page or in a terminal. */
export interface Prompt {
  id: string;
  stepName: string;
  query: string;
  /** The real calls at stake, for a question that is about calls. The model writes the query, but not these. */
  calls?: CallPreview[];
  form: Form;
}

/** What came back from a form, in MCP's terms. */
export interface Reply {
  action: 'accept' | 'decline' | 'cancel';
  content?: Record<string, unknown>;
}

export function promptOf(state: RunState, question: Question, isRoomy = false): Prompt {
  const showing = newShowing(isRoomy);
  const { id, task } = question;
  const { name: stepName, kind, tool } = task.planned;
  const base = { id, stepName, form: formOf(question) };
  switch (question.kind) {
    case 'prompt':
      return {
        ...base,
        query: toText(question.args.query ?? ''),
        calls: kind === 'confirmation_prompt' ? previewUnlocked(state, task, showing) : undefined,
      };
    case 'policy':
      return {
        ...base,
        query: `Allow this call of ${tool.name}?`,
        calls: previewTask(state, task, showing, question.args),
      };
    case 'recovery':
      return {
        ...base,
        query: `The server stopped during the step "${stepName}", so its call may or may not have happened. Run it again?`,
        calls: previewTask(state, task, showing),
      };
    case 'upstream':
      return { ...base, query: question.message };
  }
}

export function messageOfPrompt({ query, calls }: Prompt): string {
  if (!calls) return query;
  const lines = calls.map((call) => `- ${describeCall(call)}`);
  if (calls.some(({ isCut }) => isCut))
    lines.push('Long values are cut here. To read more of them, dismiss this and open the approval page.');
  // On one line, the query cannot pass for the list of calls.
  return `${showLine(query)}\n\n${lines.length > 0 ? `Approving runs:\n${lines.join('\n')}` : 'No tool call depends on this.'}`;
}

/** The answer in a reply, or `undefined` when it leaves the question open. Throws for values that do not fit. */
export function answerOf(question: Question, { action, content }: Reply): Answer | undefined {
  const answer = (verdict: Answer['verdict'], value?: Json): Answer => ({
    question: question.id,
    verdict,
    value,
  });
  const isRelayed = question.kind === 'upstream' && !question.insists;
  if (action === 'decline') return answer('no');
  if (action !== 'accept') return isRelayed ? answer('dismissed') : undefined;
  if (isRelayed) return answer('yes', content && checkForm(question.form, content));

  const form = formOf(question);
  const isInput = question.kind === 'prompt' && question.task.planned.kind !== 'confirmation_prompt';
  if (!content) return undefined;
  if (isInput)
    return answer('yes', outputOf(question.task.planned.kind, question.args, checkForm(form, content)));
  if (!isConfirmation(form)) return answer('yes', checkForm(form, content));
  if (content.happened === true && 'happened' in form.properties) return answer('happened');
  if (typeof content.confirm !== 'boolean') return undefined;
  return content.confirm ? answer('yes', { confirm: true }) : answer('no');
}

/** The reply that passes an answer on to whoever asked. */
export function replyOf({ verdict, value }: Answer): Reply {
  if (verdict === 'happened') return { action: 'accept', content: { confirm: false, happened: true } };
  if (verdict === 'yes') return { action: 'accept', content: value as Reply['content'] };
  return { action: verdict === 'no' ? 'decline' : 'cancel' };
}

function formOf(question: Question): Form {
  if (question.kind === 'upstream') return question.form;
  if (question.kind === 'recovery') return RECOVERY_FORM;
  const { kind } = question.task.planned;
  if (kind === 'input_prompt') return formOfInput(question.args.schema);
  return kind === 'choice_prompt' ? formOfChoice(question.args.options) : CONFIRMATION_FORM;
}

function outputOf(kind: string, args: JsonObject, values: JsonObject): Json | undefined {
  if (kind === 'choice_prompt')
    return optionsIn(args.options).find((option) => toText(option) === values[ANSWER_FIELD]);
  return isWholeForm(args.schema) ? values : values[ANSWER_FIELD];
}
