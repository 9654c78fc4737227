import { updateLists } from '../../client/accounts/update-lists.ts';
import { counted } from '../../core/text.ts';
import { note, warn } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';

export async function update(call: Invocation): Promise<void> {
  const counts = await updateLists(call.operands[0]);
  const { loaded, skipped, sharedGroups, changePages } = counts;
  if (skipped.length > 0)
    warn(`The rules of these sites cannot be read or met, and were left out: ${skipped.join(', ')}`);
  if (loaded > 0)
    note(`Loaded the rules of ${counted(loaded, 'site')}. New accounts will follow them; saved ones stay as they are.`);
  if (sharedGroups) note(`Loaded ${counted(sharedGroups, 'group')} of sites that share accounts.`);
  if (changePages) note(`Loaded the change-password pages of ${counted(changePages, 'site')}.`);
  call.result(counts);
}
