// Which of a form's fields is the username, which are passwords, and which take a code.
import type { Field } from './fields.ts';
import type { Group } from './groups.ts';
import type { Intent } from './intent.ts';
import { textOf } from './labels.ts';
import { ACCOUNT, CODE, CONFIRM, CURRENT, EMAIL, NEW, NOT_ACCOUNT, ONE_TIME, PASSWORD, USER } from './words.ts';

export interface Passwords {
  /** Takes the password that the site holds now. */
  current?: Field;
  /** Take a new password. */
  fresh: Field[];
  /** The only password box, when it is not clear which of the two it is. */
  lone?: Field;
}

/** The item with the highest score; the first of equals. */
export function best<T>(items: T[], score: (item: T) => number): T | undefined {
  return items.toSorted((a, b) => score(b) - score(a))[0];
}

/** Those that pass the test, or all if none does. */
function preferring(fields: Field[], test: (field: Field) => boolean): Field[] {
  return fields.some(test) ? fields.filter(test) : fields;
}

function isEmail({ input, words, autocomplete }: Field): boolean {
  return input.type === 'email' || autocomplete.includes('email') || EMAIL.test(words);
}

/** How much a field by itself looks like a username: 4 or more is plain, below 0 is something else. */
export function likeness(field: Field): number {
  const { words, label, autocomplete } = field;
  const named = USER.test(words) || isEmail(field);
  const labelled = USER.test(label) || EMAIL.test(label);
  return (
    (autocomplete.includes('username') ? 6 : 0) +
    (named ? 4 : ACCOUNT.test(words) ? 2 : 0) +
    (labelled ? 1 : NOT_ACCOUNT.test(words) ? -4 : 0) +
    (CONFIRM.test(label) ? -3 : 0) +
    (field.shunned ? -3 : 0)
  );
}

/** A masked box that is named as a username, before another masked box. */
function isMaskedUsername(field: Field, fields: Field[]): boolean {
  const followed = fields.slice(fields.indexOf(field) + 1).some(({ kind }) => kind === 'password');
  const first = fields.find(({ kind }) => kind === 'text' || kind === 'password') === field;
  return field.kind === 'password' && first && followed && USER.test(field.words) && !PASSWORD.test(field.words);
}

/** The username field among `fields`. `wanted` is the name to be written, or '' when looking for a typed one. */
export function usernameOf(fields: Field[], password: Field | undefined, wanted: string): Field | undefined {
  const end = password ? fields.indexOf(password) : fields.length;
  const texts = fields.filter((field) => field.kind === 'text' || isMaskedUsername(field, fields));
  const before = texts.filter((field) => fields.indexOf(field) < end);
  const after = before.some((field) => likeness(field) > 0) ? [] : texts.filter((field) => likeness(field) >= 4);
  return best([...before, ...after], (field) => {
    const { value } = field.input;
    const typed = likeness(field) >= 4 && value !== '' && (value === wanted || !wanted);
    const suits = wanted !== '' && isEmail(field) === wanted.includes('@');
    return likeness(field) + (password && field === before.at(-1) ? 2.5 : 0) + (typed ? 3 : 0) + (suits ? 1.5 : 0);
  });
}

/** The boxes that could take a password, without decoys and second secrets such as a PIN. */
function passwordBoxes({ fields }: Group): Field[] {
  const masked = fields.filter((field) => field.kind === 'password' && !isMaskedUsername(field, fields));
  const tellsAge = ({ words }: Field): boolean => [CURRENT, NEW, CONFIRM].some((age) => age.test(words));
  const boxes = fields.filter((field) => {
    if (field.kind !== 'shown') return masked.includes(field);
    // Beside a masked box, a revealed one needs a reason to be there.
    return masked.every(({ shunned }) => shunned) || tellsAge(field) || masked.every(tellsAge);
  });
  const real = preferring(boxes, (field) => !field.shunned);
  const named = ({ label, words }: Field): boolean => PASSWORD.test(label || words);
  const namedOtherwise = (field: Field): boolean =>
    CODE.test(field.words) ||
    (real.some(named) && field.label !== '' && !PASSWORD.test(field.words) && !tellsAge(field));
  return preferring(real, (field) => named(field) || !namedOtherwise(field));
}

export function passwordsOf(group: Group, intent: Intent): Passwords {
  const boxes = passwordBoxes(group);
  const [first, second] = boxes;
  if (!first) return { fresh: [] };
  const says = (words: RegExp, field: Field): boolean => words.test(field.words);
  const marked = (field: Field): boolean => field.autocomplete.includes('current-password');
  const old = boxes.find((field) => says(CURRENT, field) && !NEW.test(field.label));
  if (!second) return old ? { current: old, fresh: [] } : { lone: first, fresh: [] };
  const repeats = says(CONFIRM, second) && boxes.length === 2;
  const isLogin = boxes.length === 2 && intent.login > Math.max(intent.signup, intent.change, intent.recover);
  if (isLogin && !boxes.some((field) => says(CONFIRM, field) || says(NEW, field))) {
    return { lone: boxes.find(marked) ?? boxes.find((field) => says(PASSWORD, field)) ?? first, fresh: [] };
  }
  const precedesNew = !says(NEW, first) && (boxes.length > 2 || (says(NEW, second) && !repeats));
  // The one box that is neither new nor a repeat, beside one that is new.
  const unmarked = boxes.filter((field) => !says(NEW, field) && !says(CONFIRM, field));
  const odd = boxes.length === 3 && unmarked.length === 1 && says(NEW, first) ? unmarked[0] : undefined;
  const current =
    old ??
    odd ??
    (repeats || boxes.every(marked) ? undefined : boxes.find((field) => marked(field) && !says(NEW, field))) ??
    (precedesNew && !(boxes.length > 2 && says(CONFIRM, second)) ? first : undefined);
  const others = boxes.filter((field) => field !== current);
  // A third box that neither repeats the password nor is named as one holds some other secret.
  return {
    current,
    fresh: others.filter((field, index) => index < 2 || says(CONFIRM, field) || says(PASSWORD, field)),
  };
}

/** The box for a one-time code, or the row of boxes that take a character each. */
export function codeBoxesOf({ fields, heading }: Group): Field[] {
  const narrow = ({ kind, input }: Field): boolean => kind !== 'foreign' && input.offsetWidth < 72;
  const row = fields.filter((field) => field.kind === 'digit' || narrow(field));
  const partial = row.some(({ words }) => PASSWORD.test(words) && !ONE_TIME.test(words));
  if (row.length >= 4 && row.length <= 10 && !partial) return row;
  const codes = fields.filter(({ kind }) => kind === 'code');
  if (codes.length) return codes.length >= 4 ? codes : preferring(codes, (field) => !field.shunned).slice(0, 1);
  const title = heading ? textOf(heading) : '';
  const announced = ONE_TIME.test(title) || (CONFIRM.test(title) && fields.length === 1);
  const likely = (field: Field): boolean => {
    const { maxLength, inputMode } = field.input;
    const shaped = (maxLength >= 6 && maxLength <= 8) || inputMode === 'numeric';
    if (field.kind !== 'text' || NOT_ACCOUNT.test(field.words) || likeness(field) >= 4) return false;
    return [CODE.test(field.words), shaped, announced].filter(Boolean).length >= 2;
  };
  return fields.filter(likely).slice(0, 1);
}
