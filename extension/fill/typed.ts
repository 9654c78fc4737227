// What the user has typed into a form. A password leaves the page only through `typedLogin` and `typedCurrent`.
import type { TypedLogin } from '../fill-contract.ts';
import type { Field } from './forms/fields.ts';
import { type Form, findForms } from './forms/forms.ts';
import { best } from './forms/identifiers.ts';
import { nameOf } from './forms/labels.ts';
import { EMAIL, PASSWORD, plain, USER } from './forms/words.ts';
import { real } from './page/members.ts';
import { allElements, attributes, isUntouched } from './page/tree.ts';
import { isOwnText } from './typing.ts';

/** A page may put dots or a caption where the password goes, in place of a placeholder. */
function isPrompt({ kind, input }: Field): boolean {
  if (isUntouched(input)) return true;
  return input.value === input.defaultValue && (/^[•●*]+$/.test(input.value) || (kind === 'shown' && isCaption(input)));
}

function isCaption({ value }: HTMLInputElement): boolean {
  return !/\d/.test(value) && PASSWORD.test(plain(value));
}

/** Whether a password box holds text that is neither PGen's nor a prompt. */
export function isTyped(field: Field): boolean {
  return field.input.value !== '' && !isOwnText(field.input) && !isPrompt(field);
}

/** Whether a box is for the old password of a form that holds a new one, even one that PGen filled. */
function isOutgoing(field: Field, all: Form[]): boolean {
  const holdsOne = (box: Field): boolean => box.input.value !== '' && !isPrompt(box);
  return all.some(({ fields }) => fields.password?.includes(field) && fields.newPassword?.some(holdsOne));
}

/** The box with the password that the user typed into one of `all` forms: never the old one, if there are both. */
export function typedBox({ fields }: Form, all: Form[]): Field | undefined {
  const boxes = [...(fields.newPassword ?? []), ...(fields.password ?? [])];
  return boxes.find((field) => isTyped(field) && !isOutgoing(field, all));
}

/** A later step of a login keeps the name from the first in a box that the user cannot see. */
function carriedUsername({ group: { owner, fields } }: Form): string {
  const unseen = [...(owner ? real(owner).querySelectorAll('input') : [])].filter(
    (input) =>
      /^(hidden|text|email)$/.test(input.type) && input.value && !fields.some((field) => field.input === input),
  );
  const named = (input: HTMLInputElement): boolean =>
    /^(user ?name|e ?mail|login|identifier)\b( \1)?$/.test(nameOf(input));
  return (
    (unseen.find((input) => attributes(input, 'autocomplete').includes('username')) ?? unseen.find(named))?.value ?? ''
  );
}

/** The name that a form holds, exactly. A caption in place of a placeholder is none, nor is a secret that PGen filled. */
export function typedUsername(form: Form): string {
  const input = form.fields.username?.[0]?.input;
  if (!input) return carriedUsername(form);
  if (isOwnText(input)) return '';
  const { value, defaultValue } = input;
  const isCaption =
    /^(your )?(user ?(name|id)|e ?mail( address)?|login)( or .*)?$/.test(plain(value)) && !value.includes('@');
  if (value === defaultValue && isCaption) return '';
  // A site may also have put the user's name there, so other text counts as a caption only if something says so.
  const besidePrompt = form.group.fields.some((box) => box.kind === 'password' && box.input.value && isPrompt(box));
  const mayBeCaption = !input.readOnly && !/[@\d]/.test(value) && isUntouched(input);
  return mayBeCaption && (besidePrompt || [USER, EMAIL].some((words) => words.test(plain(value)))) ? '' : value;
}

export function typedLogin(): TypedLogin | undefined {
  const all = findForms(allElements());
  const forms = all.filter((form) => typedBox(form, all));
  const chosen = best(forms, ({ score }) => score);
  // A change form also reads as a login, which would give the old password.
  const readings = forms.filter(({ group }) => group === chosen?.group);
  const form = readings.find(({ fields }) => fields.newPassword?.some(isTyped)) ?? chosen;
  const password = form && typedBox(form, all)?.input.value;
  if (!chosen || !password) return undefined;
  const names = [chosen, ...readings].map(typedUsername);
  // A login's box could take a new password too, so only the best reading tells.
  const isNew = chosen.fields.newPassword?.some(({ input }) => input.value === password);
  return { username: names.find(Boolean) ?? '', password, ...(isNew && { isNew }) };
}

/** What the user has typed as the password that the site holds now. */
export function typedCurrent(): string | undefined {
  return findForms(allElements())
    .flatMap(({ fields }) => fields.password ?? [])
    .find(isTyped)?.input.value;
}
