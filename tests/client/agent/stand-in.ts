// An agent with habits of its own, in front of a real one.
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pack } from '../../../core/trusted/bytes.ts';
import { readStrings } from '../../../core/trusted/ssh-key.ts';
import { tempDir } from '../../support/home.ts';
import { listen } from '../../support/ssh.ts';

export const FAILURE = Buffer.of(5);

/**
 * Gives { path, signatures }. `answer({ bytes, lists, signs }, forward)` gives the reply to each request, and
 * `forward(bytes)` gives the reply of `home`'s agent.
 */
export async function standInAgent(home, answer = (_request, forward) => forward(), path = join(tempDir(), 'agent')) {
  const real = home.env.SSH_AUTH_SOCK;
  const agent = { path, signatures: 0 };
  const ask = async (bytes) => {
    const socket = connect(real);
    socket.write(pack(bytes));
    let held = Buffer.alloc(0);
    while (readStrings(held, 1).length === 0) held = Buffer.concat([held, ...(await once(socket, 'data'))]);
    socket.destroy();
    return readStrings(held, 1)[0];
  };
  await listen((socket) => {
    let held = Buffer.alloc(0);
    socket.on('data', async (chunk) => {
      held = Buffer.concat([held, chunk]);
      const [bytes] = readStrings(held, 1);
      if (!bytes) return;
      held = held.subarray(4 + bytes.length);
      const request = { bytes, lists: bytes[0] === 11, signs: bytes[0] === 13 };
      agent.signatures += Number(request.signs);
      socket.write(pack(await answer(request, (changed = bytes) => ask(changed))));
    });
  }, path);
  return agent;
}
