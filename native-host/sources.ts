import * as v from 'valibot';
import type { Source } from '../client/copy/profile-with-copy.ts';
import type { AgreeToQueue } from '../client/outbox/profile-with-outbox.ts';
import { PgenError } from '../core/errors.ts';

/** The requests that change nothing, and so may be answered from the offline copy. */
const READS =
  'match search check fill reveal copy links remember passkeyChoices passkeyList passkeyGet passkeySignal'.split(' ');

/** A request that only adds a secret, from an extension that can ask its user about the outbox. */
const Adding = v.object({
  op: v.picklist(['create', 'store', 'change', 'passkeyCreate']),
  params: v.object({
    queue: v.boolean(),
    change: v.optional(v.object({ action: v.picklist(['store', 'rotate', 'retry']) })),
  }),
});

export function queueFor(request: unknown): AgreeToQueue | undefined {
  if (!v.is(Adding, request)) return undefined;
  return async (question) => {
    if (!request.params.queue) throw new PgenError('needs-queue', question);
  };
}

export function sourceFor(request: unknown): Source {
  return READS.includes(String(opOf(request))) ? 'either' : 'server';
}

export function opOf(request: unknown): unknown {
  return typeof request === 'object' && request !== null && 'op' in request ? request.op : undefined;
}
