import { toText, type Json } from '../../support/json.ts';
import type { Dialog, Reply } from '../asker.ts';
import { questionOf } from '../domains/control.ts';
import { checkForm, CONFIRMATION_FORM, isConfirmation, RECOVERY_FORM, type Form } from '../forms.ts';
import { newBudget, previewTask, previewUnlocked } from './preview.ts';
import type { Answer } from './records.ts';
import type { Question, RunState } from './state.ts';
import { openQuestions } from './status.ts';

/** The dialog for a question of a run. */
export interface Prompt extends Dialog {
  id: string;
  stepName: string;
}

export function openPrompts(state: RunState): Prompt[] {
  return openQuestions(state).map((question) => promptOf(state, question));
}

export function promptOf(state: RunState, question: Question, isPage = false): Prompt {
  const budget = newBudget(isPage);
  const { id, task } = question;
  const { name: stepName, kind, tool } = task.planned;
  const base = { id, stepName, form: formOf(question) };
  switch (question.kind) {
    case 'prompt':
      return {
        ...base,
        query: toText(question.args.query ?? ''),
        calls: kind === 'confirmation_prompt' ? previewUnlocked(state, task, budget) : undefined,
      };
    case 'policy':
      return {
        ...base,
        query: `Allow this call of ${tool.name}?`,
        calls: previewTask(state, task, budget, question.args),
      };
    case 'recovery':
      return {
        ...base,
        query: `The server stopped during the step "${stepName}", so its call may or may not have happened. Run it again?`,
        calls: previewTask(state, task, budget),
      };
    case 'upstream':
      return { ...base, query: question.message };
  }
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
  const asks = question.kind === 'prompt' && questionOf(question.task.planned.kind);
  if (!content) return undefined;
  if (asks && asks.outputOf) return answer('yes', asks.outputOf(question.args, checkForm(form, content)));
  if (!isConfirmation(form)) return answer('yes', checkForm(form, content));
  if (content.happened === true && 'happened' in form.properties) return answer('happened');
  if (typeof content.confirm !== 'boolean') return undefined;
  return content.confirm ? answer('yes', { confirm: true }) : answer('no');
}

/** For a reply from a dialog that has closed, where nobody can be told that it does not fit its form. */
export function answerOrNothing(question: Question, reply: Reply): Answer | undefined {
  try {
    return answerOf(question, reply);
  } catch {
    return question.kind === 'upstream' ? answerOf(question, { action: 'cancel' }) : undefined;
  }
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
  if (question.kind === 'policy') return CONFIRMATION_FORM;
  return questionOf(question.task.planned.kind)?.form(question.args) ?? CONFIRMATION_FORM;
}
