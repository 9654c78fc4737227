// Ordinary commands around one fault. Each episode ends with the fault mended, and gives the accounts that it touched.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { filesIn, tempDir } from '../support/home.ts';
import { snapshot } from '../support/snapshot.ts';

const TEN_MINUTES = 600_000;

/** Rolls the server back over changes that `changer` made and the laptop has seen. */
async function rollBack(world, changer, faults = {}) {
  const { laptop, desktop, pick, change } = world;
  const name = await change(desktop);
  if (world.chance(0.5)) await change(pick([laptop, desktop]), name);
  const goBack = snapshot(world.server.data);
  changer.faults = faults;
  const names = [await change(changer, name), await change(changer)];
  changer.faults = {};
  if (changer !== laptop) await laptop.must(['list']);
  goBack();
  return world.chance(0.5) ? [...names, await change(desktop)] : names;
}

/** The device gives the latest password, or it warns. Gives what it said. */
async function read(world, device, name) {
  const { text, stderr } = await device.run([name]);
  if (text !== world.latest.get(name))
    expect(stderr, 'a warning beside an old password').toMatch(/Warning: The server lacks/);
  return stderr;
}

/** Runs the command that a warning gives after `words`. */
function follow(device, warning, words) {
  const [, command] = new RegExp(`${words}: pgen (.*)`).exec(warning) ?? [];
  expect(command, `a command after "${words}"`).toBeDefined();
  return device.must([...command.split(' '), '--yes']);
}

async function readAndPutBack(world, names) {
  await follow(world.laptop, await read(world, world.laptop, names[0]), 'To put it back');
  return names;
}

async function purgeElsewhere(world) {
  const name = await world.change(world.laptop);
  await world.desktop.must(['remove', name, '--purge', '--yes']);
  return name;
}

async function withFailingDisk(world, fault) {
  const { laptop } = world;
  const stays = await world.change(laptop);
  const purged = await purgeElsewhere(world);
  laptop.faults = { [fault]: laptop.dir };
  const commands = [['list'], ['export', '--yes'], ['git-credential', 'get'], ['backup', join(tempDir(), 'file')]];
  for (const args of commands) {
    const { stderr } = await laptop.must(args, `protocol=https\nhost=${stays}\n\n`);
    expect(stderr).toMatch(/Warning: The server lacks 1 version/);
  }
  laptop.faults = {};
  return readAndPutBack(world, [purged, stays]);
}

export const FAULTS = {
  async 'a rollback'(world) {
    const names = await rollBack(world, world.pick([world.laptop, world.desktop]));
    const said = await read(world, world.laptop, names[0]);
    expect(said.match(/Warning:|pgen .*/g), 'the warnings and their commands').toEqual([
      'Warning:',
      'pgen restore --missing',
      'pgen restore --accept-loss',
    ]);
    await follow(world.laptop, said, 'To put it back');
    return names;
  },

  async 'a slow clock'(world) {
    const slow = { CLOCK_MS: `-${TEN_MINUTES}` };
    const untouched = await readAndPutBack(world, await rollBack(world, world.laptop, slow));
    const edited = await rollBack(world, world.laptop, slow);
    await world.desktop.must(['edit', edited[0], '--site', 'later.example', '--yes']);
    return [...untouched, ...(await readAndPutBack(world, edited))];
  },

  async 'a fast clock'(world) {
    const names = await rollBack(world, world.laptop, { CLOCK_MS: `${TEN_MINUTES}` });
    await world.change(world.desktop, names[0]);
    await follow(world.laptop, (await world.laptop.must(['list'])).stderr, 'To put it back');
    return names;
  },

  async "the backup's disk is full"(world) {
    const { laptop } = world;
    await laptop.must(['offline', 'off']);
    const names = await rollBack(world, laptop);
    laptop.faults = { FULL_DISK: world.backups };
    await readAndPutBack(world, names);
    laptop.faults = {};
    await laptop.must(['offline', 'on']);
    return names;
  },

  "the device's disk is full": (world) => withFailingDisk(world, 'FULL_DISK'),

  "the device's disk is read-only": (world) => withFailingDisk(world, 'READ_ONLY_DISK'),

  async 'a damaged copy'(world) {
    const { desktop, laptop } = world;
    const name = await world.change(desktop);
    await laptop.must(['remove', name, '--purge', '--yes']);
    await read(world, desktop, name);
    const { file } = JSON.parse((await desktop.must(['offline', 'status', '--json'])).text);
    const damaged = readFileSync(file).subarray(0, -3);
    writeFileSync(file, damaged);
    expect((await desktop.must(['list'])).stderr, 'a warning of the damage').toMatch(/Warning: .* damaged/);
    expect(Object.values(filesIn(desktop.dir)).includes(damaged.toString('latin1')), 'it is kept').toBe(true);
    await follow(desktop, await read(world, desktop, name), 'To put it back');
    return [name];
  },

  async 'wrong shares in one reply'(world) {
    const name = await world.change(world.desktop);
    writeFileSync(world.spoilFile, '');
    await world.laptop.must(['list']);
    await world.laptop.must(world.pick([['verify'], ['doctor'], ['list']]));
    return [name];
  },

  async 'an outage, and a kill while its additions are sent'(world) {
    const { laptop, server, change } = world;
    const old = await change(laptop);
    await server.stop();
    const names = [await change(laptop, old, ['--queue']), await change(laptop, undefined, ['--queue'])];
    await change(laptop, names[1], ['--queue']);
    await world.startAgain();
    laptop.faults = { DIE_AT: String(1 + world.pick([...Array(20).keys()])) };
    await laptop.run(['list']);
    laptop.faults = {};
    await laptop.must(['list']);
    for (const name of names)
      expect(JSON.parse((await world.desktop.must(['show', name, '--json'])).text).versions).toHaveLength(2);
    return names;
  },

  async 'a server that dies, and comes back as it was earlier'(world) {
    const { laptop, server, change } = world;
    const old = await change(laptop);
    const goBack = snapshot(server.data);
    const names = [await change(laptop, old), await change(laptop)];
    await server.stop();
    for (const name of names) await change(laptop, name, ['--queue']);
    goBack();
    await world.startAgain();
    await follow(laptop, (await laptop.must(['list'])).stderr, 'To put it back');
    for (const name of names)
      expect(JSON.parse((await laptop.must(['show', name, '--json'])).text).versions).toHaveLength(
        name === old ? 3 : 2,
      );
    return names;
  },

  async 'a rollback of an undo, and more changes'(world) {
    const { laptop, desktop, latest } = world;
    const name = await world.change(laptop);
    const wanted = latest.get(name);
    await world.change(laptop, name);
    const goBack = snapshot(world.server.data);
    await laptop.must(['undo', name, '--yes']);
    latest.set(name, wanted);
    goBack();
    for (const site of ['one', 'two']) await desktop.must(['edit', name, '--site', `${site}.${name}`, '--yes']);
    await read(world, laptop, name);
    await desktop.must(['store', name, '--field', 'pin'], '1234');
    await readAndPutBack(world, [name]);
    expect(JSON.parse((await laptop.must(['show', name, '--json'])).text).sites).toContain(`two.${name}`);
    expect((await laptop.must([name, '--field', 'pin'])).text).toBe('1234');
    return [name];
  },

  async 'a loss that is accepted'(world) {
    const name = await purgeElsewhere(world);
    const said = await read(world, world.laptop, name);
    const ways = [['backup', '--accept-loss'], ['offline', 'accept-loss'], /gone: pgen (.*)/.exec(said)[1].split(' ')];
    for (const way of ways)
      expect((await world.laptop.run(way)).stderr, 'what will be erased').toMatch(new RegExp(`erase.*${name}`));
    await world.laptop.must([...world.pick(ways), '--yes']);
    expect((await world.laptop.run([name, '--offline'])).code).toBe(1);
    world.latest.delete(name);
    return [];
  },
};
