import type { ApprovalActivity } from '../../catalog/activity.ts';
import type { Answerer } from '../asker.ts';
import { isConfirmation } from '../forms.ts';
import { promptOf } from './questions.ts';
import type { Answer } from './records.ts';
import type { RunState } from './state.ts';

/** What these answers decide. Ask before they are applied, which closes their questions. */
export function describeAnswers(
  state: RunState,
  answers: Answer[],
  { by, via }: Answerer,
): ApprovalActivity[] {
  return answers.flatMap(({ question: id, verdict }) => {
    const question = state.questions.get(id);
    if (!question) return [];
    const { calls = [], form } = promptOf(state, question);
    const yes = isConfirmation(form) ? 'approved' : 'answered';
    return {
      event: 'approval',
      caller: by,
      via,
      owner: state.header.caller,
      run: state.header.id,
      step: question.task.planned.name,
      tools: [...new Set(calls.map(({ tool }) => tool))],
      outcome: verdict === 'yes' ? yes : verdict === 'no' ? 'declined' : verdict,
    };
  });
}
