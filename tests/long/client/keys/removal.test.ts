// Removals that are killed halfway.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { invite, person, TEAM } from '../../../client/keys/support.ts';
import { editDatabase } from '../../../support/database.ts';
import { filesIn, ROOT, tempDir } from '../../../support/home.ts';
import { startServer } from '../../../support/server.ts';
import { snapshot } from '../../../support/snapshot.ts';

const NODE_OPTIONS = `-r ${join(ROOT, 'tests/model/faulty-machine.cjs')}`;
const REMOVE = ['keys', 'remove', 'leaver', '--yes', ...TEAM];

async function teamWithLeaver(format) {
  const server = await startServer();
  const [owner, leaver] = [await person(server, 'owner'), await person(server, 'leaver')];
  const { profileId, recoveryPhrase } = await owner.json('init', '--quick', ...TEAM);
  for (const service of ['opened.example', 'unopened.example']) await owner.pgen(service, '--quick', ...TEAM);
  if (format === 2) await invite(owner, leaver);
  else {
    await owner.pgen('keys', 'add', leaver.key.pub, '--yes', ...TEAM);
    await leaver.run(['join', 'team'], { input: recoveryPhrase });
  }
  await leaver.pgen('opened.example', ...TEAM);
  return { server, owner, profileId };
}

/** Kills the command at each step in turn, from the same start. Whenever the key is out, the audit must know. */
async function killAtEachStep({ server, owner }, args) {
  const [rollBack, data, saved] = [snapshot(server.data), join(owner.dir, '.local'), tempDir()];
  cpSync(data, saved, { recursive: true });
  const outcomes = new Set();
  for (let step = 1, code = null; code === null; step++) {
    rollBack();
    rmSync(data, { recursive: true });
    cpSync(saved, data, { recursive: true });
    ({ code } = await owner.run(args, { env: { DIE_AT: `${step}`, NODE_OPTIONS } }));
    const isOut = !(await owner.pgen('keys', 'list', ...TEAM)).includes('leaver');
    outcomes.add(`${code ?? 'killed'} ${isOut ? 'out' : 'in'}`);
    if (!isOut) continue;
    const { findings } = await owner.json('audit', '--all', ...TEAM);
    expect(findings).toMatchObject([{ service: 'opened.example', problems: ['exposed'] }]);
  }
  expect([...outcomes]).toEqual(['killed in', 'killed out', '0 out']);
}

test.each([1, 2])('no kill leaves a key removed and what it opened unnoted (format %i)', async (format) => {
  await killAtEachStep(await teamWithLeaver(format), REMOVE);
});

test('a key that has spoilt an account is removed all the same', async () => {
  const { server, owner, profileId } = await teamWithLeaver(2);
  editDatabase(server.data, profileId, (_, [account]) => account.sites.push('evil.example'));
  // Without its copy, the device has to read the spoilt account.
  for (const path of Object.keys(filesIn(owner.dir, new RegExp(`/(offline|lists)/.*${profileId}`)))) rmSync(path);
  expect((await owner.run(['list', ...TEAM])).code).toBe(1);
  await owner.run(REMOVE);
  expect(await owner.pgen('keys', 'list', ...TEAM)).not.toContain('leaver');
});

test('a renewal that removes a key again after a rollback notes it first too', async () => {
  const team = await teamWithLeaver(2);
  const rollBack = snapshot(team.server.data);
  await team.owner.pgen(...REMOVE);
  rollBack();
  await killAtEachStep(team, ['keys', 'renew', '--yes', ...TEAM]);
});
