import { RULES_HOME, updateSiteRules } from '../../client/accounts/site-rules.ts';
import { counted } from '../../core/text.ts';
import { note, warn } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';

export async function update(call: Invocation): Promise<void> {
  const { loaded, skipped } = await updateSiteRules(call.operands[0] ?? RULES_HOME);
  if (skipped.length > 0)
    warn(`The rules of these sites cannot be read or met, and were left out: ${skipped.join(', ')}`);
  note(`Loaded the rules of ${counted(loaded, 'site')}. New accounts will follow them; saved ones stay as they are.`);
  call.result({ loaded, skipped });
}
