// The requests about passkeys. Their code is loaded with the first of them.
import type { Device } from '../../client/device/device.ts';
import type { Session } from '../../client/device/session.ts';
import type { Handlers } from '../../core/protocols/message.ts';
import type { PasskeyOperations } from '../../core/protocols/passkeys.ts';

export function passkeyHandlers(session: Session): Handlers<PasskeyOperations> {
  const device = (): Promise<Device> => session.device();
  return {
    async passkeyCheck({ target, request }) {
      return { verdict: (await import('../../core/passkeys/requests.ts')).verdictOn(target, request) };
    },
    passkeySignal: async (params) => (await import('./signals.ts')).signal(session, params),
    passkeyChoices: async (params) => (await import('./lists.ts')).choices(await device(), params),
    passkeyList: async (params) => (await import('./lists.ts')).list(await device(), params),
    passkeyCreate: async (params) => (await import('./uses.ts')).create(await device(), params),
    passkeyGet: async (params) => (await import('./uses.ts')).get(await device(), params),
    passkeyRemove: async (params) => (await import('./uses.ts')).remove(await device(), params),
  };
}
