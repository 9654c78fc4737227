// Random lives of one account, with a rollback to each of its states.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import {
  changeAccount,
  createAccount,
  makeCurrent,
  restoreAccount,
  retryVersion,
  undoLastChange,
} from '../../../core/accounts/changes.ts';
import { missingFrom } from '../../../core/accounts/missing.ts';
import { additionIn, place } from '../../../core/copy/additions.ts';
import { lossOf } from '../../../core/copy/losses.ts';
import { putBack } from '../../../core/copy/put-back.ts';
import { currentVersion, versionsOf } from '../../../core/trusted/account.ts';
import { randomId } from '../../../core/trusted/bytes.ts';
import { seeded } from '../../model/world.ts';

const FIELDS = ['password', 'pin'];

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());

let made = 0;
function newVersion(field) {
  const timestamp = `${new Date().toISOString()}/${randomId()}`;
  return { field, version: { timestamp, service: 'a', username: '', salt: 'none', stored: `v${++made}` } };
}

const saved = (account) => ({ ...account, revision: account.revision + 1 });
const rotated = (account, field) => changeAccount(account, 'rotate', { add: [newVersion(field)] });
const given = (account) => {
  const { service, sites, removed } = account;
  return [service, sites, removed, ...FIELDS.map((field) => currentVersion(account, field)?.stored)].join(' ');
};

/** Each state that the server has of an account that goes through `length` ordinary changes, and its story. */
function life(seed, length) {
  const { pick } = seeded(seed);
  const names = { service: 'a', username: '', sites: [] };
  const [states, steps] = [[saved(createAccount(names, [newVersion('password')]))], ['create']];
  while (states.length <= length) {
    vi.advanceTimersByTime(1000);
    const [account, field] = [states.at(-1), pick(FIELDS)];
    const [current, versions] = [currentVersion(account, field), versionsOf(account, field)];
    const edit = (details) => changeAccount(account, 'edit', { details });
    const always = {
      undo: () => account.history.length > 0 && undoLastChange(account),
      restore: () => restoreAccount(pick(states), account),
    };
    const inUse = {
      rotate: () => rotated(account, field),
      retry: () => current && retryVersion(account, current, newVersion(field)),
      at: () => current && changeAccount(account, 'edit', makeCurrent(account, field, pick(versions))),
      drop: () => current && changeAccount(account, 'remove', { retire: versions.flatMap(liveTimestamp) }),
      rename: () => edit({ service: pick(['a', 'b', 'c']) }),
      sites: () => edit({ sites: [pick(['x.example', 'y.example'])] }),
      remove: () => changeAccount(account, 'remove', { details: { removed: true } }),
      offline: () => {
        const addition = offlineAddition(pick(states), field);
        return addition && place([account], addition).account;
      },
    };
    const removed = { create: () => createAccount(account, [newVersion('password')], account) };
    const [name, change] = pick(Object.entries({ ...always, ...(account.removed ? removed : inUse) }));
    const next = change();
    if (!next || next === account) continue;
    states.push(saved(next));
    steps.push(`${name}:${field}`);
  }
  return { states, story: `seed ${seed}: ${steps.join(' ')}` };
}

const liveTimestamp = ({ abandoned, timestamp }) => (abandoned ? [] : timestamp);
const offlineAddition = (seen, field) => additionIn(seen, rotated(seen, field));

function afterPutBack(present, losses) {
  vi.advanceTimersByTime(1000);
  const [changed] = putBack([present], losses).accounts;
  return changed ? saved(changed) : present;
}

/** The shortest few stories in which a rollback from the last state to an earlier one breaks `holds`. */
function breaches(holds) {
  return Array.from({ length: 300 }, (_, seed) => life(seed, 2 + (seed % 6)))
    .flatMap(({ states, story }) =>
      states.slice(0, -1).flatMap((old, at) => (holds(states.at(-1), old, states) ? [] : `${story}; back to ${at}`)),
    )
    .sort((a, b) => a.length - b.length)
    .slice(0, 4);
}

test('ordinary changes look like no loss, however long a device has been away', () => {
  for (let seed = 0; seed < 25; seed++) {
    const { states, story } = life(seed, 40);
    const alarms = states.flatMap((seen, at) => states.slice(at).flatMap((present) => lossOf(seen, present)));
    expect(alarms.length, story).toBe(0);
  }
});

test('a rollback that changes what is given is a loss', () => {
  expect(breaches((seen, old) => given(seen) === given(old) || lossOf(seen, old).length > 0)).toEqual([]);
});

test('putting back gives what was given before, and drops no version', () => {
  const holds = (seen, old) => {
    const mended = afterPutBack(old, lossOf(seen, old));
    return given(mended) === given(seen) && missingFrom([mended], [seen, old]).length === 0;
  };
  expect(breaches(holds)).toEqual([]);
});

test('an addition that meets a rollback is placed once, and is current once the rest is put back', () => {
  const holds = (seen, old) => {
    if (seen.removed || old.removed) return true;
    const addition = offlineAddition(seen, 'password');
    const sent = saved(place([old], addition, lossOf(seen, old)).account);
    const losses = lossOf(seen, old).flatMap((noted) => lossOf(seen, sent, noted));
    const mended = afterPutBack(sent, losses);
    return place([mended], addition).wasThere && given(mended) === given(addition.account);
  };
  expect(breaches(holds)).toEqual([]);
});

test('what one device has put back is not changed by another that had seen less', () => {
  const holds = (seen, old, states) => {
    const losses = lossOf(seen, old);
    const mended = afterPutBack(old, losses);
    const again = (earlier) => afterPutBack(mended, lossOf(earlier, mended));
    return losses.length === 0 || states.every((earlier) => given(again(earlier)) === given(mended));
  };
  expect(breaches(holds)).toEqual([]);
});

test('a device that had seen more mends what is left after another has put back less', () => {
  const holds = (seen, old, states) =>
    states.slice(states.indexOf(old)).every((earlier) => {
      const partly = afterPutBack(old, lossOf(earlier, old));
      return given(afterPutBack(partly, lossOf(seen, partly))) === given(seen);
    });
  expect(breaches(holds)).toEqual([]);
});

test('a lost change is put back, and what another device has changed since stays', () => {
  const holds = (seen, old) => {
    // The other device's two changes take the server to or past the revision that was lost.
    const edited = ['one.example', 'two.example'].reduce((account, site) => {
      vi.advanceTimersByTime(1000);
      return saved(changeAccount(account, 'edit', { details: { sites: [site] } }));
    }, old);
    const isOneChange =
      !old.removed && seen.revision === old.revision + 1 && seen.history.length !== old.history.length;
    return (
      !isOneChange || given(afterPutBack(edited, lossOf(seen, edited))) === given({ ...seen, sites: edited.sites })
    );
  };
  expect(breaches(holds)).toEqual([]);
});

test('a password that was undone stays so once its account is put back as a whole', () => {
  const first = life(0, 0).states[0];
  const earlier = saved(rotated(first, 'password'));
  const whole = saved(putBack([], lossOf(saved(undoLastChange(earlier)), undefined)).accounts[0]);
  expect([whole.revision, lossOf(earlier, whole)]).toEqual([1, []]);
});

test('an account that an addition has made anew after a purge is not removed by a device that saw it removed', () => {
  const first = life(0, 0).states[0];
  const removed = saved(changeAccount(first, 'remove', { details: { removed: true } }));
  const anew = saved(place([], offlineAddition(first, 'password')).account);
  expect(given(afterPutBack(anew, lossOf(removed, anew)))).toBe(given(anew));
});
