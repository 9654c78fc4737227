// No sequence of ordinary commands and one fault loses a secret, or gives an old one without a warning.
// MODEL_SEEDS=1,2,3 runs other sequences. With MODEL_PGEN=PATH, that build meets each fault in a world of its own.
import { expect, test } from 'vitest';
import { FAULTS } from '../../model/faults.ts';
import { makeRemoteWorld } from '../../model/remote-world.ts';

const { MODEL_SEEDS = '1', MODEL_PGEN } = process.env;
const SETS = MODEL_PGEN ? Object.keys(FAULTS).map((fault) => [fault]) : [Object.keys(FAULTS)];
const RUNS = MODEL_SEEDS.split(',').flatMap((seed) => SETS.map((faults) => [faults.join('; '), Number(seed), faults]));

test.each(RUNS)('nothing is lost to %s (seed %i)', { timeout: 600_000 }, async (_, seed, faults) => {
  const world = await makeRemoteWorld(seed, MODEL_PGEN);
  const { laptop, desktop, latest, log } = world;
  try {
    for (const fault of world.shuffled(faults)) {
      log.push(`--- ${fault}`);
      const names = await FAULTS[fault](world);
      for (const device of [laptop, desktop]) {
        // Putting back takes one revision. A device that had seen several learns of the rollback by that, and says so once.
        const { stderr } = await device.must(['list']);
        const said = /^Warning: The server was rolled back.*\n$/.test(stderr)
          ? await device.must(['list'])
          : { stderr };
        expect(said.stderr, 'what is said once all is mended').toBe('');
      }
      for (const name of names) {
        const texts = [await desktop.run([name]), await laptop.run([name, '--offline'])].map(({ text }) => text);
        expect(texts, 'the password, online and offline').toEqual([latest.get(name), latest.get(name)]);
      }
    }
    const { text } = await laptop.must(['export', '--yes', '--offline']);
    expect([...latest.values()].filter((password) => !text.includes(JSON.stringify(password)))).toEqual([]);
  } catch (error) {
    error.message += `\nafter:\n${log.slice(-8).join('\n')}`;
    throw error;
  }
});
