import type { Reply } from '../../envelope/asker.ts';
import { choicesOf, isConfirmation, type Form } from '../../envelope/forms.ts';
import { toText, type Json, type JsonObject } from '../../support/json.ts';
import { markup, type Html } from './html.ts';

// Keeps a field apart from the form's own "question" and "answer".
const FIELD_PREFIX = 'field.';

const BUTTON_REPLIES: Record<string, Reply> = {
  approve: { action: 'accept', content: { confirm: true } },
  happened: { action: 'accept', content: { confirm: false, happened: true } },
};

/** The controls of a form. `sent` holds what the person entered last time, if that was rejected. */
export function renderFields(form: Form, sent?: URLSearchParams): Html {
  const decline = markup`<button name="answer" value="decline" formnovalidate>Decline</button>`;
  if (!isConfirmation(form)) {
    const fields = Object.entries(form.properties).map(([name, field]) =>
      renderField(name, field, form.required?.includes(name) ?? false, sent),
    );
    return markup`${fields}<button class="primary" name="answer" value="send">Send</button>${decline}`;
  }
  if (!('happened' in form.properties))
    return markup`<button class="primary" name="answer" value="approve">Approve</button>${decline}`;
  return markup`<button name="answer" value="approve">Run it again</button><button name="answer" value="happened">It did happen</button>${decline}`;
}

export function readForm(form: Form, sent: URLSearchParams): Reply {
  const button = sent.get('answer') ?? '';
  if (button === 'decline') return { action: 'decline' };
  if (isConfirmation(form))
    return (Object.hasOwn(BUTTON_REPLIES, button) && BUTTON_REPLIES[button]) || { action: 'cancel' };
  const entries = Object.entries(form.properties).flatMap(([name, { type }]): [string, Json][] => {
    const values = sent.getAll(FIELD_PREFIX + name);
    if (type === 'boolean') return [[name, values.length > 0]];
    if (type === 'array') return [[name, values]];
    return values[0] ? [[name, values[0]]] : [];
  });
  return { action: 'accept', content: Object.fromEntries(entries) };
}

function renderField(
  name: string,
  field: JsonObject,
  isRequired: boolean,
  sent: URLSearchParams | undefined,
): Html {
  const key = FIELD_PREFIX + name;
  const values = sent?.getAll(key) ?? [field.default ?? []].flat().map(toText);
  const label = markup`${toText(field.title ?? name)}${field.description !== undefined && markup` <span class="muted">${toText(field.description)}</span>`}`;
  const required = isRequired && markup` required`;
  const box = (type: string, value: string) =>
    markup`<input type="${type}" name="${key}" value="${value}"${values.includes(value) && markup` checked`}${type === 'radio' && required}>`;
  if (field.type === 'boolean') return markup`<label>${box('checkbox', 'true')} ${label}</label>`;

  const choices = choicesOf(field);
  if (choices.length > 0) {
    const boxes = choices.map(
      ({ value, title }) =>
        markup`<label>${box(field.type === 'array' ? 'checkbox' : 'radio', value)} ${title}</label>`,
    );
    return markup`<fieldset><legend>${label}</legend>${boxes}</fieldset>`;
  }
  const type =
    field.type === 'number'
      ? markup`type="number" step="any"`
      : markup`type="${field.type === 'integer' ? 'number' : 'text'}"`;
  return markup`<label>${label}<input ${type} name="${key}" value="${values[0]}"${required}></label>`;
}
