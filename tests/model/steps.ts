// What a user may do next. Each step gives a command and what must be true after it, or nothing if it does not apply.
import { readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { snapshot } from '../support/snapshot.ts';
import { currentOf, versionsIn } from './world.ts';

const NAMES = ['a.example', 'b.example', 'c.example'];
const live = (accounts) => accounts.filter(({ removed }) => !removed);

/** Creating a removed account's name again must name the fields that stay behind. */
function namesLeftBehind(accounts, name, field) {
  const namesakes = accounts.filter(({ service }) => service === name);
  if (namesakes.length !== 1 || !namesakes[0].removed || namesakes[0].username !== '') return undefined;
  const left = ['password', 'pin'].find((each) => each !== field && currentOf(namesakes[0], each));
  return left && (({ stderr }) => expect(stderr).toMatch(new RegExp(`Warning: .*${left}`)));
}

/** The words that name an account. */
const words = ({ service, username }) => [service, '-u', username];

/** A step for any account in use. */
const onAny = (make) => (world, accounts) => {
  const account = world.pick(live(accounts));
  return account && make(words(account), world);
};

const importing = (makeFile) => (world) => {
  const file = join(world.inputs, 'export.csv');
  writeFileSync(file, makeFile(world.newSecret(), world));
  return { args: ['import', file, '--keep-both'] };
};

export const STEPS = {
  store({ pick, newSecret }, accounts) {
    const [name, field, input] = [pick(NAMES), pick(['password', 'password', 'pin']), newSecret()];
    const check = namesLeftBehind(accounts, name, field);
    return { args: ['store', name, '-u', '', '--field', field], input, makes: input, check };
  },
  storeToRemoved({ pick, newSecret }, accounts) {
    const [account, input] = [pick(accounts.filter(({ removed }) => removed)), newSecret()];
    const check = account && namesLeftBehind(accounts, account.service, 'notes');
    return account && { args: ['store', ...words(account), '--field', 'notes'], input, makes: input, check };
  },
  create({ pick }, accounts) {
    const name = pick(NAMES);
    return { args: [name, '-u', ''], prints: true, check: namesLeftBehind(accounts, name, 'password') };
  },
  rotate: onAny((account) => ({ args: ['rotate', ...account], prints: true })),
  edit: onAny((account, { pick }) => ({ args: ['edit', ...account, '--length', pick(['20', '24'])] })),
  editAt({ pick, accounts: after }, accounts) {
    const earlier = [...versionsIn(live(accounts)).values()].filter(
      ({ account, field, version }) => version !== currentOf(account, field),
    );
    const { account, field, version } = pick(earlier) ?? {};
    return (
      account && {
        args: ['edit', ...words(account), '--field', field, '--at', version.timestamp],
        check() {
          const edited = after().find(({ id }) => id === account.id);
          expect(currentOf(edited, field).timestamp).toBe(version.timestamp);
        },
      }
    );
  },
  rename: onAny((account, { pick }) => ({ args: ['rename', ...account, pick(NAMES)] })),
  /** Leaves an account in use and a removed one under the same names. */
  takeOverName({ pick }, accounts) {
    const to = pick(accounts.filter(({ removed }) => removed));
    const from = pick(live(accounts).filter(({ username }) => username === to?.username));
    return from && { args: ['rename', ...words(from), to.service] };
  },
  remove: onAny((account, { chance }) => ({
    args: ['remove', ...account, ...(chance(0.1) ? ['--field', 'pin'] : [])],
  })),
  undo: ({ pick }) => ({ args: ['undo', pick(NAMES), '-u', ''] }),
  purge(world, accounts, device) {
    const hidden = accounts.filter(
      (one) => one.removed && live(accounts).some(({ service }) => service === one.service),
    );
    const meant = world.pick(hidden.length > 0 ? hidden : accounts);
    if (!meant) return undefined;
    const [purges, field] = [versionsIn([meant]), world.chance(0.2) ? ['--field', 'password'] : []];
    const flags = [...field, ...(meant.removed && world.chance(0.4) ? ['--removed'] : [])];
    return {
      args: ['remove', ...words(meant), '--purge', '--json', ...flags],
      purges,
      check({ code, stdout }, gone) {
        if (code !== 0 || device !== world.laptop) return;
        const holders = [...world.files()].filter(([, held]) => gone.some((timestamp) => held.has(timestamp)));
        const own = holders.map(([path]) => path).filter((path) => !path.includes('desktop'));
        expect(JSON.parse(stdout).stillIn).toEqual(expect.arrayContaining(own));
      },
    };
  },
  import: importing((secret, { pick }) => `url,username,password\nhttps://${pick(NAMES)},,${secret}\n`),
  importCredentials: importing((secret) => `name,url,username,password\nkim:${secret}@db.example,,,${secret}\n`),
  importUnheaded: importing((secret, { newSecret }) =>
    [secret, newSecret()]
      .map((each, index) => `Shop ${index},Username,kim,Password,${each},URL,shop${index}.example\n`)
      .join(''),
  ),
  backup: ({ backups, laptop }, _, device) => ({
    args: ['backup', join(backups, device === laptop ? 'laptop' : 'desktop')],
  }),
  read: () => ({ args: ['list'] }),
  snapshot: ({ laptop, rollBacks }) => void rollBacks.push(snapshot(laptop.localData)),
  rollBack: ({ pick, chance, rollBacks }) => void (chance(0.7) ? rollBacks.at(-1) : pick(rollBacks))?.(),
  /** Cuts the end off one automatic backup, whose twin has the same versions. */
  cutShort({ autos: [first, second], files, laptop }) {
    if (!files().has(first) || !files().has(second)) return undefined;
    truncateSync(first, statSync(first).size - 5);
    const cut = readFileSync(first);
    return {
      device: laptop,
      args: ['doctor'],
      isPassive: true,
      check: ({ stdout }) => expect([stdout.includes(`${first} is damaged`), readFileSync(first)]).toEqual([true, cut]),
    };
  },
  restore: ({ pick, files, laptop }) => ({
    args: ['restore', pick([...files().keys()])],
    input: laptop.recoveryPhrase,
  }),
  restoreMissing({ pick, files, accounts: after }, accounts) {
    const present = versionsIn(accounts);
    const richer = [...files()].filter(([, held]) => [...held.keys()].some((each) => !present.has(each)));
    const [path, held] = pick(richer.length > 0 ? richer : [...files()]);
    return {
      args: ['restore', path, '--missing'],
      check() {
        const now = after();
        expect([...held.keys()].filter((timestamp) => !versionsIn(now).has(timestamp))).toEqual([]);
        for (const { account, field } of versionsIn(accounts).values()) {
          const changed = now.find(({ id }) => id === account.id);
          expect([changed.service, changed.removed]).toEqual([account.service, account.removed]);
          const [was, is] = [account, changed].map((each) => currentOf(each, field)?.timestamp ?? '');
          expect(is >= was).toBe(true);
        }
      },
    };
  },
};

/**
 * Each step alone, and runs of steps that lead to the states in which things get lost, which chance alone seldom reaches.
 * A step runs on either device, unless it names one.
 */
export const RUNS = [
  ...Object.keys(STEPS),
  'store create store',
  'store remove storeToRemoved',
  'store store remove takeOverName purge:laptop',
  'rotate undo editAt rotate editAt',
  'snapshot rotate:laptop store:laptop rollBack store:desktop rotate:desktop store:desktop read:laptop restoreMissing',
  'store:laptop purge:desktop read:laptop',
].map((run) => run.split(' '));
