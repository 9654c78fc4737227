// Writes one value into one field, after the last look at both.
import type { FillOrder } from '../fill-contract.ts';
import { hasToggle } from './forms/controls.ts';
import { type Field, isMasked, isTextBox, readField } from './forms/fields.ts';
import type { Group } from './forms/groups.ts';
import { PASSWORD, plain } from './forms/words.ts';
import { isForThisDocument } from './token.ts';
import { enter, type } from './typing.ts';

/** `not-yet`: the field is locked, gone or out of sight, which may change. `never`: it must not get this value. */
export type Outcome = 'written' | 'not-yet' | 'never';

/** A text box that shows dots or the word "Password" until it is focused, and then gives way to a masked one. */
function isStandIn({ kind, input, label, words, autocomplete }: Field, { unseen }: Group): boolean {
  if (kind !== 'shown' || autocomplete.includes('password')) return false;
  if (!PASSWORD.test(words) || PASSWORD.test(plain(input.defaultValue))) return true;
  // Beside a hidden masked box, it may also be the half of a pair that a "show" switch has brought up.
  return unseen.length > 0 && !(input.name && PASSWORD.test(label)) && !hasToggle(input);
}

export async function write(order: FillOrder, group: Group, field: Field, value: string): Promise<Outcome> {
  const { input } = field;
  if (input.type === 'number' && !/^\d+$/.test(value)) return 'never';
  const wasMasked = isMasked(input);
  if (field.sight !== 'clear') input.scrollIntoView({ block: 'center', behavior: 'instant' });
  const maySwap = field.kind === 'shown' && (group.unseen.length > 0 || isStandIn(field, group));
  if (!input.matches(':disabled')) enter(input, maySwap || (input.readOnly && !input.value));
  // Frameworks answer the focus in a microtask.
  await Promise.resolve();

  // From here to the write, no code of the page runs.
  if (!isForThisDocument(order) || input.ownerDocument !== document || !isTextBox(input)) return 'never';
  if (!input.isConnected) return 'not-yet';
  const now = readField(input, field.labels);
  const sameKind = now.kind === field.kind || (field.kind === 'shown' && now.kind === 'password');
  if (!sameKind || (wasMasked && !isMasked(input) && field.kind !== 'text')) return 'never';
  if (input.readOnly || input.matches(':disabled')) return input.value ? 'never' : 'not-yet';
  if (now.sight === 'hidden' || isStandIn(now, group)) return 'not-yet';
  type(input, value);
  return 'written';
}
