// Which of a form's fields take the current password, and which a new one.
import { isMaskedCode } from './codes.ts';
import { type Field, isMasked, isNamedAfter, wasMasked } from './fields.ts';
import type { Group } from './groups.ts';
import { isMaskedUsername, likeness } from './identifiers.ts';
import type { Intent } from './intent.ts';
import { CODE, CONFIRM, CURRENT, NEW, NUMBER, PASSWORD, TWIN } from './words.ts';

export interface Passwords {
  /** Takes the password that the site holds now. */
  current?: Field;
  /** Take a new password. */
  fresh: Field[];
  /** The only password box, when it is not clear which of the two it is. */
  lone?: Field;
}

/** Those that pass the test, or all if none does. */
function preferring(fields: Field[], test: (field: Field) => boolean): Field[] {
  return fields.some(test) ? fields.filter(test) : fields;
}

const AGES = [CURRENT, NEW, CONFIRM];

/** Whether two neighbours are boxes for one password, between which a "show" switch changes. */
function areTwins(a: Field, b: Field): boolean {
  if (![a, b].every(({ kind }) => kind === 'password' || kind === 'shown')) return false;
  const sameAge = AGES.every((age) => age.test(b.words) === age.test(a.words) || (!b.label && !age.test(b.words)));
  if (!sameAge || (a.label && b.label && a.label !== b.label)) return false;
  const sameName = a.input.name !== '' && a.input.name === b.input.name;
  return sameName || isMasked(a.input) !== isMasked(b.input) || TWIN.test(a.words) !== TWIN.test(b.words);
}

/** Each box that has a twin on view, and that twin. Of the two, the key is the masked one. */
export function twinsOf({ fields }: Group): Map<Field, Field> {
  const twins = new Map<Field, Field>();
  for (let index = 1; index < fields.length; index++) {
    const [a, b] = fields.slice(index - 1) as [Field, Field];
    if (a.shunned || b.shunned || !areTwins(a, b)) continue;
    if (isMasked(a.input) || !isMasked(b.input)) twins.set(a, b);
    else twins.set(b, a);
    index++;
  }
  return twins;
}

function tellsAge({ words }: Field): boolean {
  return AGES.some((age) => age.test(words));
}

/**
 * Whether a box only resembles one for a password, in a form that says nothing of an account. It is a text box whose
 * label mentions a password, as "Minimum password length" does, or a masked box for a number or a card's code.
 */
function isLookalike(field: Field, { fields, unseen }: Group, intent: Intent): boolean {
  const { kind, label, words, input, autocomplete, chosen } = field;
  const isForAccount = intent.login > 0 || intent.signup > 0 || intent.setsPassword || intent.loginPage;
  if (!['password', 'shown'].includes(kind) || isForAccount || chosen || autocomplete.includes('password'))
    return false;
  if (kind === 'shown') {
    const saysMore = PASSWORD.test(label) && label.replace(PASSWORD, '').trim().split(' ').length > 1;
    const isBesideLogin =
      unseen.length > 0 || fields.some((other) => other.kind === 'password' || likeness(other) >= 4);
    return saysMore && !tellsAge(field) && !isBesideLogin && !wasMasked(input);
  }
  const isPayment = fields.some((other) => other.autocomplete.includes('cc-') || /expir[ya]/.test(other.words));
  return !PASSWORD.test(words) && (isPayment || (NUMBER.test(label) && !CODE.test(words)));
}

/** The boxes that could take a password, without decoys and second secrets such as a PIN. */
function passwordBoxes(group: Group, intent: Intent): Field[] {
  const doubles = [...twinsOf(group).values()];
  const fields = group.fields.filter(
    (field) => !doubles.includes(field) && !isMaskedCode(field, group) && !isLookalike(field, group, intent),
  );
  const masked = fields.filter((field) => field.kind === 'password' && !isMaskedUsername(field, fields));
  const boxes = fields.filter((field) => {
    if (field.kind !== 'shown') return masked.includes(field);
    // Beside a masked box, a revealed one needs a reason to be there. A hint stands after the boxes that it is for.
    const isFirst = masked.every((other) => tellsAge(other) && fields.indexOf(field) < fields.indexOf(other));
    return masked.every(({ shunned }) => shunned) || tellsAge(field) || isFirst || wasMasked(field.input);
  });
  const real = preferring(boxes, (field) => !field.shunned);
  const named = ({ label, words }: Field): boolean => PASSWORD.test(label || words);
  // In a sign-up, the masked box just after the only password repeats it, in whatever words.
  const repeats = (field: Field): boolean =>
    real.length === 2 &&
    field === real[1] &&
    fields[fields.indexOf(field) - 1] === real[0] &&
    (intent.signup > intent.login || isNamedAfter(real[0], field));
  const namedOtherwise = (field: Field): boolean =>
    CODE.test(field.words) ||
    (real.some(named) && field.label !== '' && !PASSWORD.test(field.words) && !tellsAge(field) && !repeats(field));
  return preferring(real, (field) => named(field) || !namedOtherwise(field));
}

function isOld({ label, words }: Field, intent: Intent): boolean {
  // "Password (must differ from your old one)" is a new one.
  const rule = label.replace(/ (must|not|cannot|should|different|at least)\b.*/, '');
  // So is "Type the previous password again".
  const name = CONFIRM.test(label) ? rule.replace(/previous|anterior/, '') : rule;
  const signsUp = intent.signup >= 4 && intent.signup > intent.change;
  return !NEW.test(label) && (CURRENT.test(name) || (!signsUp && CURRENT.test(words.slice(label.length))));
}

/** A third box that neither repeats the password nor is named as one holds some other secret. */
function forNewPassword(boxes: Field[]): Field[] {
  return boxes.filter(({ words }, index) => index < 2 || CONFIRM.test(words) || PASSWORD.test(words));
}

export function passwordsOf(group: Group, intent: Intent): Passwords {
  const boxes = passwordBoxes(group, intent);
  const [first, second] = boxes;
  if (!first) return { fresh: [] };
  const says = (words: RegExp, field: Field): boolean => words.test(field.words);
  const isDeclaredOld = (field: Field): boolean => field.autocomplete.includes('current-password');
  // A name such as `password_original` tells a box from its repeat, and is no old password.
  const isPair = boxes.length === 2 && second && says(CONFIRM, second) && !boxes.some((field) => says(NEW, field));
  const old = boxes.find((field) => isOld(field, intent) && !(isPair && field === first && !CURRENT.test(field.label)));
  if (!second) return old ? { current: old, fresh: [] } : { lone: first, fresh: [] };
  const repeats = says(CONFIRM, second) && boxes.length === 2;
  // Boxes of one name are a password and its repeat. In some languages the word for logging in also means signing up.
  const isLong = group.fields.filter(({ kind }) => kind === 'text').length > 1;
  const doubt = isNamedAfter(first, second) && !group.reminds ? (isLong ? Number.POSITIVE_INFINITY : 4) : 0;
  const isLogin = boxes.length === 2 && intent.login > Math.max(intent.signup, intent.change, intent.recover, doubt);
  if (isLogin && !boxes.some((field) => says(CONFIRM, field) || says(NEW, field))) {
    const hints = [
      ({ chosen }: Field): boolean => chosen,
      isDeclaredOld,
      (field: Field): boolean => says(PASSWORD, field),
    ];
    return { lone: hints.flatMap((hint) => boxes.filter(hint))[0] ?? first, fresh: [] };
  }
  // A sign-up has no current password, whatever the markup of its boxes says.
  const signsUp = intent.signup > Math.max(intent.change, intent.recover, 3);
  if (signsUp && !boxes.some(({ label }) => NEW.test(label)) && !old) return { fresh: forNewPassword(boxes) };
  const precedesNew = !says(NEW, first) && (boxes.length > 2 || (says(NEW, second) && !repeats));
  // The one box that is neither new nor a repeat, beside one that is new.
  const ageless = boxes.filter((field) => !says(NEW, field) && !says(CONFIRM, field));
  const odd = boxes.length === 3 && ageless.length === 1 && says(NEW, first) ? ageless[0] : undefined;
  const current =
    old ??
    odd ??
    (repeats || boxes.every(isDeclaredOld)
      ? undefined
      : boxes.find((field) => isDeclaredOld(field) && !says(NEW, field))) ??
    (precedesNew && !(boxes.length > 2 && says(CONFIRM, second)) ? first : undefined);
  return { current, fresh: forNewPassword(boxes.filter((field) => field !== current)) };
}
