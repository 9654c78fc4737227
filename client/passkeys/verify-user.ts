// User verification: the agent signs something new, so whatever it asks before a signature, it asks now.
import { createHash, randomBytes } from 'node:crypto';
import { PgenError } from '../../core/errors.ts';
import { pack } from '../../core/trusted/bytes.ts';
import { signsRepeatably, verifiedSignature } from '../../core/trusted/ssh-key.ts';
import type { Credential } from '../agent/find-key.ts';

/** The message is an SSHSIG of random bytes in a namespace of its own, so that the signature is good for nothing else. */
export async function verifyUser({ agent, key }: Credential): Promise<void> {
  const hash = createHash('sha512').update(randomBytes(32)).digest();
  const message = Buffer.concat([Buffer.from('SSHSIG'), pack('pgen-verify-1', '', 'sha512', hash)]);
  const answer = await agent.sign(key, message);
  // The client can check the kinds of key that seal a profile. For the others it takes the agent's word.
  if (!signsRepeatably(key) || verifiedSignature(key, message, answer)) return;
  throw new PgenError(
    'agent-refused',
    `The SSH agent gave no valid signature by ${key.fingerprint}. Run "pgen doctor".`,
  );
}
