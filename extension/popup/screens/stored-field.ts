// Adding and editing notes and other stored fields.
import { attempt } from '../flows/attempt.ts';
import { changeAccount, changeAtOnce } from '../flows/changes.ts';
import { ask } from '../parts/background.ts';
import { button, field, identityCard, input, screen, submitButton } from '../parts/components.ts';
import { accountOf, type Entry, hostCannot, secretOf, type Tab } from '../parts/model.ts';
import { leave, say, show } from '../parts/navigation.ts';
import { valueBox } from '../parts/value-box.ts';

/** Without `name`, the user names a new field. */
export async function showStoredField(tab: Tab, entry: Entry, name?: string): Promise<void> {
  if (hostCannot(tab, 'keep notes and fields')) return;
  const exists = name !== undefined && secretOf(entry.account, name) !== undefined;
  const present = exists
    ? await attempt(() => ask('reveal', { ...accountOf(entry), field: name }), entry)
    : { secret: '' };
  if (!present) return;
  const naming = input('', { required: true, placeholder: 'PIN, recovery codes, …', 'data-focus': true });
  const value = valueBox(name, present.secret);

  function close(message: string): void {
    leave(view);
    say(message);
  }

  async function save(): Promise<void> {
    if (exists && !value.isEdited()) return say('Nothing has changed.', 'warning');
    const key = name ?? naming.value.trim().toLowerCase().normalize('NFC');
    const change = { action: 'store', field: key, text: value.text() } as const;
    const asks = key === 'password' || (name === undefined && secretOf(entry.account, key));
    if (await (asks ? changeAccount(tab, entry, change, 'Save changes') : changeAtOnce(tab, entry, change)))
      close('Saved.');
  }

  async function remove(): Promise<void> {
    if (await changeAccount(tab, entry, { action: 'remove-field', field: name ?? '' }, 'Remove')) close('Removed.');
  }

  const body = [
    identityCard(entry.account),
    name === undefined && field('Name', naming, 'The name is not encrypted, so put no secret in it.'),
    value.element,
  ];
  const footer = [exists && name !== 'password' && button('Remove', remove), submitButton('Save')];
  const view = { element: screen(`${exists ? 'Edit' : 'Add'} ${name ?? 'a field'}`, body, footer, save) };
  show(view);
}
