// Which agent to use, where a device has several.
import { hasCode, PgenError, toPgenError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import {
  type Credential,
  type Credentials,
  configuredPath,
  credentialIn,
  credentialsIn,
  lastAgent,
  usualPaths,
} from '../agent/find-key.ts';
import { Agent } from '../agent/ssh-agent.ts';
import type { Config } from '../config.ts';

/** How long an agent has before the next one is asked too. It may be waiting to be unlocked, or be dead. */
const HEAD_START_MS = 1000;

/** Finds the pinned key. With `search`, as for a browser that lacks the shell's variables, it tries the usual places too. */
export function findCredential(config: Config, search: boolean): Promise<Credential> {
  const paths = agentPaths(config, addressesIn(config), search);
  return findKey(paths, [config.key, ...(config.spareKeys ?? [])]);
}

/** The servers of the pinned profiles. Undefined stands for the local one. */
export function addressesIn(config: Config | undefined): (string | undefined)[] {
  return config?.profiles.map(({ server }) => (server === 'local' ? undefined : server.address)) ?? [undefined];
}

/** Where agents may be, best first. ssh's configuration for `addresses` is read only once it is needed. */
export async function* agentPaths(
  config: Config | undefined,
  addresses: (string | undefined)[],
  search = false,
): AsyncGenerator<string> {
  const seen = new Set<string>();
  const unseen = (paths: (string | undefined)[]): string[] =>
    paths.flatMap((path) => (path && !seen.has(path) && seen.add(path) ? path : []));
  yield* unseen([configuredPath(config), search ? lastAgent() : undefined]);
  const { identityAgent } = await import('../ssh/identity-agent.ts');
  const faults: PgenError[] = [];
  for (const address of new Set(addresses))
    yield* unseen([await identityAgent(address, (error) => faults.push(error))]);
  if (search) yield* unseen(usualPaths());
  // The configuration may well name an agent, so its fault says more than that none was found.
  if (seen.size === 0 && faults[0]) throw faults[0];
}

/** The first of `fingerprints` in the first agent that holds any. Every other agent is closed. */
export async function findKey(paths: AsyncIterable<string>, fingerprints: string[]): Promise<Credential> {
  const agents: Agent[] = [];
  const asked: Promise<Credential>[] = [];
  let found: Credential | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    for await (const path of paths) {
      const agent = new Agent(path);
      const answer = credentialIn(agent, fingerprints);
      agents.push(agent);
      asked.push(answer);
      found = await new Promise((resolve) => {
        timer = setTimeout(resolve, HEAD_START_MS, undefined);
        Promise.any(asked).then(resolve, () => {});
        answer.catch(() => resolve(undefined));
      });
      clearTimeout(timer);
      if (found) break;
    }
    found = await Promise.any(asked);
    return found;
  } catch (error) {
    throw error instanceof AggregateError ? mostTelling(error.errors) : error;
  } finally {
    for (const agent of agents) if (agent !== found?.agent) agent.close();
  }
}

/** Every key of every agent that answers, of which there is at least one. The caller closes `agents`. */
export async function allCredentials(paths: AsyncIterable<string>, agents: Agent[]): Promise<Credentials> {
  for await (const path of paths) agents.push(new Agent(path));
  const answers = await Promise.allSettled(agents.map(credentialsIn));
  const all = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  const [first, ...others] = all.filter(
    ({ key }, index) => all.findIndex((each) => each.key.fingerprint === key.fingerprint) === index,
  );
  if (first) return [first, ...others];
  throw mostTelling(answers.map((answer) => answer.status === 'rejected' && answer.reason));
}

/** For `doctor`: the agent that holds the pinned key, or else each that has any. */
export async function describeAgents(config: Config | undefined): Promise<string> {
  const agents: Agent[] = [];
  try {
    const pinned = config && (await findCredential(config, false).catch(() => undefined));
    if (pinned) agents.push(pinned.agent);
    const all = await (pinned
      ? credentialsIn(pinned.agent)
      : allCredentials(agentPaths(config, addressesIn(config)), agents));
    return [...new Set(all.map(({ agent }) => agent))]
      .map((agent) => `${counted(all.filter((each) => each.agent === agent).length, 'key')} at ${agent.path}`)
      .join(', ');
  } finally {
    for (const agent of agents) agent.close();
  }
}

function mostTelling(errors: unknown[]): PgenError {
  const failures = errors.map(toPgenError);
  return (
    failures.find((error) => hasCode(error, 'agent-locked')) ??
    failures.find((error) => hasCode(error, 'key-missing')) ??
    failures[0] ??
    new PgenError(
      'no-agent',
      'No SSH agent was found: SSH_AUTH_SOCK is not set. Start one with eval "$(ssh-agent)", then run ssh-add.',
    )
  );
}
