// Which of a form's fields take a one-time code.
import { real } from '../page/members.ts';
import { lineage } from '../page/tree.ts';
import type { Field } from './fields.ts';
import type { Group } from './groups.ts';
import { best, likeness } from './identifiers.ts';
import { textOf } from './labels.ts';
import { APP, BACKUP, CODE, CONFIRM, NOT_ACCOUNT, ONE_TIME, PASSWORD, plain, SENT } from './words.ts';

function isForBackup({ label, words }: Field): boolean {
  return BACKUP.test(label || words) && !APP.test(label);
}

/** A code to copy from a picture is a captcha. */
function isBesidePicture({ input }: Field): boolean {
  const row = lineage(input).findLast((at, level) => level < 3 && real(at).querySelectorAll('input').length < 2);
  return Boolean(row && real(row).querySelector('img, canvas'));
}

/** Whether a form's heading, or else the page's title, says that it asks for a code. */
function announcesCode({ heading }: Group): boolean {
  return ONE_TIME.test(heading ? textOf(heading) : plain(real(document).title));
}

/** The masked box of a step that asks for a code, which is no password box although nothing in it says so. */
export function isMaskedCode(field: Field, group: Group): boolean {
  const { kind, label, words } = field;
  const alone = kind === 'password' && group.fields.length === 1;
  return alone && CODE.test(label || words) && !PASSWORD.test(label || words) && announcesCode(group);
}

/** The box for a one-time code, or the row of boxes that take a character each. */
export function codeBoxesOf(group: Group): Field[] {
  const { fields, heading, buttons } = group;
  const narrow = ({ kind, input }: Field): boolean => kind !== 'foreign' && input.offsetWidth < 72;
  const row = fields.filter((field) => field.kind === 'digit' || narrow(field));
  const partial = row.some(({ words }) => PASSWORD.test(words) && !ONE_TIME.test(words));
  // The parts of a date or a phone number are narrow too, but they differ in width or take several characters.
  const isCell = ({ kind, input }: Field): boolean =>
    kind === 'digit' ||
    (Math.abs(input.offsetWidth - (row[0]?.input.offsetWidth ?? 0)) < 4 && ![2, 3, 4].includes(input.maxLength));
  if (row.length >= 4 && row.length <= 10 && !partial && row.every(isCell)) return row;
  const open = fields.filter((field) => !isForBackup(field));
  const codes = open.filter((field) => field.kind === 'code' || isMaskedCode(field, group));
  if (codes.length >= 4) return codes;
  const password = fields.findIndex(({ kind }) => kind === 'password');
  const verifies = fields.length === 1 && [heading, ...buttons].some((at) => at && CONFIRM.test(textOf(at)));
  const likely = (field: Field): boolean => {
    const { maxLength, inputMode } = field.input;
    const shaped = (maxLength >= 6 && maxLength <= 8) || inputMode === 'numeric';
    if (field.kind !== 'text' || NOT_ACCOUNT.test(field.words) || likeness(field) >= 4) return false;
    if (isBesidePicture(field) && !announcesCode(group)) return false;
    const named = CODE.test(field.words);
    const follows = named && password >= 0 && fields.indexOf(field) > password && likeness(field) <= 0;
    const isMute = fields.length === 1 && field.label === '' && likeness(field) === 0 && announcesCode(group);
    return [named || isMute, shaped, verifies || announcesCode(group), follows].filter(Boolean).length >= 2;
  };
  const rank = ({ chosen, shunned, words }: Field): number =>
    (chosen ? 2 : 0) - (shunned ? 4 : 0) - (SENT.test(words) && !APP.test(words) ? 1 : 0);
  const box = best(codes.length ? codes : open.filter(likely), rank);
  return box ? [box] : [];
}
