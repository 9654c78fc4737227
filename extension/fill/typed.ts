// What the user has typed into a form. A password leaves the page only through `typedLogin`.
import type { TypedLogin } from '../fill-contract.ts';
import type { Field } from './forms/fields.ts';
import { type Form, findForms } from './forms/forms.ts';
import { best } from './forms/roles.ts';
import { PASSWORD, plain } from './forms/words.ts';
import { allElements } from './page/tree.ts';
import { isOwnText } from './typing.ts';

/** A page may put dots or the box's caption where the password goes, in place of a placeholder. */
function isPrompt({ kind, input }: Field): boolean {
  return input.value === input.defaultValue && (/^[•●*]+$/.test(input.value) || (kind === 'shown' && isCaption(input)));
}

function isCaption({ value }: HTMLInputElement): boolean {
  return !/\d/.test(value) && PASSWORD.test(plain(value));
}

/** Whether a password box holds text that is neither PGen's nor a prompt. */
export function isTyped(field: Field): boolean {
  return field.input.value !== '' && !isOwnText(field.input) && !isPrompt(field);
}

/** The box with the password that the user typed into a form: the new one, if there are both. */
export function typedBox({ fields }: Form): Field | undefined {
  return [...(fields.newPassword ?? []), ...(fields.password ?? [])].find(isTyped);
}

export function typedLogin(): TypedLogin | undefined {
  const forms = findForms(allElements()).filter(typedBox);
  const chosen = best(forms, ({ score }) => score);
  // A change form also reads as a login, which would give the old password.
  const readings = forms.filter(({ group }) => group === chosen?.group);
  const form = readings.find(({ fields }) => fields.newPassword?.some(isTyped)) ?? chosen;
  const password = form && typedBox(form)?.input.value;
  if (!chosen || !password) return undefined;
  const names = [chosen, ...readings].map(({ fields }) => fields.username?.[0]?.input.value);
  return { username: names.find(Boolean) ?? '', password };
}
