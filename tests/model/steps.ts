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
  if (namesakes.length !== 1 || !namesakes[0].removed) return undefined;
  const left = ['password', 'pin'].find((each) => each !== field && currentOf(namesakes[0], each));
  return left && (({ stderr }) => expect(stderr).toMatch(new RegExp(`Warning: .*${left}`)));
}

export const STEPS = {
  store({ pick, newSecret }, accounts) {
    const [name, field, input] = [pick(NAMES), pick(['password', 'password', 'pin']), newSecret()];
    return {
      args: ['store', name, '--field', field],
      input,
      makes: input,
      check: namesLeftBehind(accounts, name, field),
    };
  },
  create({ pick }, accounts) {
    const name = pick(NAMES);
    return { args: [name], prints: true, check: namesLeftBehind(accounts, name, 'password') };
  },
  rotate: ({ pick }) => ({ args: ['rotate', pick(NAMES)], prints: true }),
  edit: ({ pick }) => ({ args: ['edit', pick(NAMES), '--length', pick(['20', '24'])] }),
  editAt({ pick, accounts: after }, accounts) {
    const { account, field, version } = pick([...versionsIn(live(accounts)).values()]) ?? {};
    return (
      account && {
        args: ['edit', account.service, '-u', account.username, '--field', field, '--at', version.timestamp],
        check() {
          const edited = after().find(({ id }) => id === account.id);
          expect(currentOf(edited, field).timestamp).toBe(version.timestamp);
        },
      }
    );
  },
  rename: ({ pick }, accounts) => ({ args: ['rename', pick(live(accounts))?.service ?? NAMES[0], pick(NAMES)] }),
  /** Leaves an account in use and a removed one under the same name. */
  takeOverName({ pick }, accounts) {
    const [from, to] = [pick(live(accounts)), pick(accounts.filter(({ removed }) => removed))];
    return from && to && { args: ['rename', from.service, to.service] };
  },
  remove: ({ pick, chance }) => ({ args: ['remove', pick(NAMES), ...(chance(0.2) ? ['--field', 'pin'] : [])] }),
  undo: ({ pick }) => ({ args: ['undo', pick(NAMES)] }),
  purge(world, accounts, device) {
    const hidden = accounts.filter(
      (one) => one.removed && live(accounts).some(({ service }) => service === one.service),
    );
    const meant = world.pick(hidden.length > 0 ? hidden : accounts);
    if (!meant) return undefined;
    const [purges, field] = [versionsIn([meant]), world.chance(0.2) ? ['--field', 'password'] : []];
    const flags = [...field, ...(meant.removed && world.chance(0.4) ? ['--removed'] : [])];
    return {
      args: ['remove', meant.service, '-u', meant.username, '--purge', '--json', ...flags],
      purges,
      check({ code, stdout }, gone) {
        if (code !== 0 || device !== world.laptop) return;
        const holders = [...world.files()].filter(([, held]) => gone.some((timestamp) => held.has(timestamp)));
        const own = holders.map(([path]) => path).filter((path) => !path.includes('desktop'));
        expect(JSON.parse(stdout).stillIn).toEqual(expect.arrayContaining(own));
      },
    };
  },
  import({ pick, newSecret, inputs }) {
    const [name, secret, file] = [pick(NAMES), newSecret(), join(inputs, 'export.csv')];
    const text = pick([
      `url,username,password\nhttps://${name},,${secret}\n`,
      `name,url,username,password\nkim:${secret}@db.example,,,${secret}\n`,
      `Bank,Login,kim,Password,${secret},URL,https://bank.example\nShop,Login,lee,Password,${newSecret()},URL,https://shop.example\n`,
    ]);
    writeFileSync(file, text);
    return { args: ['import', file, '--keep-both'] };
  },
  backup: ({ backups, laptop }, _, device) => ({
    args: ['backup', join(backups, device === laptop ? 'laptop' : 'desktop')],
  }),
  read: () => ({ args: ['list'] }),
  snapshot: ({ laptop, rollBacks }) => void rollBacks.push(snapshot(laptop.localData)),
  rollBack: ({ pick, rollBacks }) => void pick(rollBacks)?.(),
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
    const [path, held] = pick([...files()]);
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

/** Some steps come more often, so that there is something to lose. */
export const CHOICES = [
  ...Object.keys(STEPS),
  ...'store store store create rotate remove remove takeOverName takeOverName purge snapshot rollBack'.split(' '),
];
