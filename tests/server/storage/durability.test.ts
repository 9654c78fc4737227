// No acknowledged write is lost, whoever else writes and whatever is killed.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Wire } from '../../../client/ssh/wire.ts';
import { listAll } from '../../../core/protocols/list-pages.ts';
import { makeHome, makeUser } from '../../support/home.ts';
import { connector, exec, newAccount, onBothServers, plainProfile, rawLogin } from '../../support/ssh.ts';
import { kill } from '../../support/sshd.ts';

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

async function sessionOn(login) {
  const channel = await exec(login, 'pgen-json');
  const wire = new Wire(
    'test',
    (line) => channel.write(line),
    () => channel.close(),
  );
  channel
    .on('data', (chunk) => wire.receive(chunk))
    .on('close', wire.close)
    .on('error', wire.close);
  return wire;
}

onBothServers((start, kind) => {
  async function setUp() {
    const home = await makeHome();
    const server = await start(home.key);
    const connect = await connector(home, server);
    const first = await connect();
    const profile = await plainProfile(first);
    first.close();
    const services = async () =>
      (await listAll((await connect()).call, { profile })).accounts.map((each) => each.service);
    return { home, server, connect, profile, services };
  }

  test('20 clients write to one profile at once, and every write is there', async () => {
    const { connect, profile, services } = await setUp();
    const written = await times(20, async (client) => {
      const { call } = await connect();
      const names = [1, 2, 3, 4, 5].map((number) => `client-${client}-${number}`);
      for (const name of names) await call('write', { profile, accounts: [newAccount(name)] });
      return names;
    });
    expect((await services()).sort()).toEqual(written.flat().sort());
  });

  test('of several that create or change one account at once, exactly one wins', async () => {
    const { connect, profile } = await setUp();
    const clients = await times(6, connect);
    const race = async (service, record, refusal) => {
      const accounts = clients.map((_, index) => record(index));
      const outcomes = await Promise.allSettled(
        clients.map(({ call }, n) => call('write', { profile, accounts: [accounts[n]] })),
      );
      expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(Array(5).fill(refusal));
      const winner = accounts[outcomes.findIndex(({ status }) => status === 'fulfilled')];
      expect((await clients[0].call('find', { profile, service })).accounts).toEqual([winner]);
      return winner;
    };
    for (let round = 0; round < 15; round++) {
      const service = `service-${round}`;
      const { id } = await race(service, () => newAccount(service), 'exists');
      await race(service, () => ({ ...newAccount(service), id, revision: 2 }), 'conflict');
    }
  });

  test('pgen commands that race never print a password that was not saved', async () => {
    const { key } = await makeHome();
    const user = await makeUser((await start(key)).initArgs, { key });
    const printed = async (args) =>
      (await times(5, () => user.run(args))).filter(({ code }) => code === 0).map(({ stdout }) => stdout.trim());
    expect([...new Set(await printed(['example.com', '--quick']))]).toEqual([await user.pgen('example.com')]);
    const rotated = await printed(['rotate', 'example.com', '--yes']);
    const saved = await times(rotated.length, (index) => user.pgen('example.com', '--at', String(index + 2)));
    expect(rotated.length).toBeGreaterThan(0);
    expect(saved.sort()).toEqual(rotated.sort());
  });

  test('50,000 accounts fit', async () => {
    const { connect, profile, services } = await setUp();
    const { call } = await connect();
    const model = newAccount('model');
    for (let first = 0; first < 50_000; first += 2500) {
      const numbers = Array.from({ length: 2500 }, (_, index) => first + index);
      await call('stage', {
        accounts: numbers.map((n) => ({ ...model, id: String(n).padStart(32, '0'), service: `s${n}` })),
      });
    }
    await call('write', { profile, accounts: [] });
    expect(await services()).toHaveLength(50_000);
  });

  test('200 rounds of kill -9 during writes lose no acknowledged write', { timeout: 900_000 }, async () => {
    const { home, server, connect, profile, services } = await setUp();
    // Under sshd each session is a new server process, so one login serves every round.
    const login = kind === 'sshd' && (await rawLogin(server, { privateKey: readFileSync(home.key.file) }));
    const acknowledged = [];
    for (let round = 0; round < 200; round++) {
      const { call } = await (login ? sessionOn(login) : connect());
      const write = async (name) => {
        await call('write', { profile, accounts: [newAccount(name)] });
        acknowledged.push(name);
      };
      // This shows that the database opens and that nothing blocks it. The rest keep the server busy writing.
      await write(`round-${round}`);
      const rest = Promise.allSettled(Array.from({ length: 30 }, (_, index) => write(`round-${round}-${index}`)));
      await pause(round % 7);
      if (kind === 'sshd') server.shells().forEach(kill);
      else await server.stop().then(server.start);
      await rest;
    }
    const stored = new Set(await services());
    expect(acknowledged.filter((name) => !stored.has(name))).toEqual([]);
    expect(acknowledged.length, 'most kills cut writes short').toBeLessThan(200 * 20);
    await (await connect()).call('write', { profile, accounts: [newAccount('last')] });
    const left = readdirSync(join(server.data, 'profiles', profile)).filter((name) => name.startsWith('database'));
    expect(left).toHaveLength(1);
  });
});
