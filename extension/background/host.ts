import browser from 'webextension-polyfill';
import { PgenError } from '../../core/errors.ts';
import { HOST_NAME, NATIVE_OPERATIONS } from '../../core/protocols/native.ts';
import { PASSKEY_OPERATIONS } from '../../core/protocols/passkeys.ts';
import { noticesIn } from '../notices.ts';
import { callOverPort } from '../port.ts';

function hostLost(reason: string): PgenError {
  const cause = /not found|no such|forbidden|permission/i.test(reason)
    ? 'This browser cannot find the PGen native host.'
    : 'The PGen native host stopped, or could not start.';
  return new PgenError('no-host', `${cause} Run "pgen browser install" in a terminal.`);
}

const call = callOverPort(
  { ...NATIVE_OPERATIONS, ...PASSKEY_OPERATIONS },
  () => browser.runtime.connectNative(HOST_NAME),
  hostLost,
);
const listeners = new Set<Set<string>>();

/** Asks the native host. Its port stays open, which keeps both the host and this script running. */
export const askHost: typeof call = async (op, params) => {
  const result = await call(op, params);
  for (const heard of listeners) for (const notice of noticesIn(result)) heard.add(notice);
  return result;
};

/** Runs `work`, and gives also the notices of the answers that came meanwhile. */
export async function withNotices<T>(work: () => Promise<T>): Promise<[T, string[]]> {
  const heard = new Set<string>();
  listeners.add(heard);
  const result = await work().finally(() => listeners.delete(heard));
  return [result, [...heard]];
}
