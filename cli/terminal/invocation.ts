// One run of a command: its flags as the client needs them, its questions and its result.

import type { Work } from '../../client/accounts/plans.ts';
import { describeSharing } from '../../client/accounts/sharing.ts';
import { afterCommand } from '../../client/backup/after-use.ts';
import { profileFromEnvironment, requireConfig } from '../../client/config.ts';
import { needsServer } from '../../client/copy/profile-with-copy.ts';
import { Device } from '../../client/device/device.ts';
import type { ProfileWithOutbox } from '../../client/outbox/profile-with-outbox.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { type SaltSource, Salts } from '../../client/secrets/salts.ts';
import { randomUsername } from '../../client/usernames/random.ts';
import { type ErrorCode, hasCode, PgenError } from '../../core/errors.ts';
import { checkedKey, checkedName } from '../../core/text.ts';
import { PASSWORD, type SaltKind } from '../../core/trusted/account.ts';
import { type RecipeFlags, readRecipeFlags } from '../../core/trusted/recipe-flags.ts';
import type { Arguments } from '../../io/arguments.ts';
import { note, printJson, printLines, warn } from '../../io/output.ts';
import { DESKTOP_FLAGS, type FlagName } from './flags.ts';
import type { Input } from './input.ts';

/** Failures that leave the server and the key in order. An account that is not found may be the first sign of a loss. */
const OF_THE_REQUEST: ErrorCode[] = [
  'not-found',
  'ambiguous',
  'exists',
  'conflict',
  'unconfirmed',
  'cancelled',
  'invalid-input',
  'bad-recipe',
  'wrong-salt',
  'needs-salt-file',
  'needs-passphrase',
];

/** A command's open profile. */
export interface Job extends Work {
  device: Device;
  profile: ProfileWithOutbox;
}

export class Invocation {
  readonly args: Arguments<FlagName>;
  readonly operands: string[];
  /** Set by a command whose stdin holds something else than a passphrase. */
  stdinIsTaken = false;
  /** Whether the offline copy may answer. */
  onlyReads: boolean;
  #madeUpUsername: string | undefined;
  /** The open profile, until `noteSharing` has spoken of it. */
  #unnamed: Profile | undefined;

  constructor(args: Arguments<FlagName>, operands: string[], onlyReads = false) {
    this.onlyReads = onlyReads;
    this.args = args;
    this.operands = operands;
  }

  /** The first operand, of a command that requires one. */
  get operand(): string {
    return this.operands[0] ?? '';
  }

  get username(): string | undefined {
    if (this.args.has('random-username')) {
      this.refuseTogether('random-username', 'username', 'throwaway', 'previous', 'at');
      this.#madeUpUsername ??= randomUsername(requireConfig().usernamePattern);
      return this.#madeUpUsername;
    }
    const username = this.args.value('username');
    return username === undefined ? undefined : checkedName('username', username);
  }

  /** The name or id of the profile to use, unless it is this device's default one. */
  get wantedProfile(): string | undefined {
    return this.args.value('profile') ?? profileFromEnvironment();
  }

  /** Whether a read looks beyond the default profile. It does for a person at a terminal, and never for a script. */
  readsEveryProfile({ config }: Device): boolean {
    const narrowing: FlagName[] = ['profile', 'json', 'names', 'quick'];
    if (config.profiles.length === 1 || narrowing.some((flag) => this.args.has(flag))) return false;
    return [0, 1].every(isTerminal);
  }

  /** The same job in another of the device's profiles. */
  jobIn(job: Job, profile: ProfileWithOutbox): Job {
    return profile === job.profile ? job : { ...job, profile, salts: this.#salts(job.device, profile) };
  }

  get recipeFlags(): RecipeFlags {
    return readRecipeFlags((name) => this.args.values(name as FlagName));
  }

  refuseTogether(...flags: FlagName[]): void {
    const [first, second] = flags.filter((flag) => this.args.has(flag));
    if (second) throw new PgenError('usage', `--${first} and --${second} do not go together. Give one.`);
  }

  /** Opens the profile for `work`, and afterwards sees to its offline copy and backups, even if `work` has failed. */
  async withProfile(work: (job: Job) => Promise<void>, wanted = this.wantedProfile): Promise<void> {
    this.refuseTogether('salt-file', 'passphrase');
    if (!this.onlyReads && !this.args.has('queue')) this.refuseOffline();
    const field = checkedKey('field', this.args.value('field') ?? PASSWORD);
    // A desktop shortcut lacks the shell's SSH_AUTH_SOCK, as a browser does.
    const device = await Device.open(DESKTOP_FLAGS.some((flag) => this.args.has(flag)));
    device.answerFrom(this.args.has('offline') ? 'copy' : this.onlyReads ? 'either' : 'server');
    const told = new Set<string>();
    device.onNotice = ({ isWarning, text }) => {
      if (!told.has(text)) (isWarning ? warn : note)(text);
      told.add(text);
    };
    let profile: ProfileWithOutbox | undefined;
    try {
      profile = await device.profile(wanted);
      this.#unnamed = profile;
      await work({ device, profile, field, salts: this.#salts(device, profile) });
      await afterCommand(device, profile);
    } catch (error) {
      if (hasCode(error, ...OF_THE_REQUEST) || device.used.some(({ hasWritten }) => hasWritten))
        await afterCommand(device, profile);
      // A removal takes the key's receiving key with it. With a new one, it can be invited again.
      if (profile && !profile.seen && hasCode(error, 'forbidden'))
        await (await import('../../client/keys/upkeep.ts')).publishIfPossible(profile.link);
      throw error;
    } finally {
      device.close();
    }
  }

  /** Lets the job's addition go to the outbox if the server is away: with --queue, or if the user says so. */
  allowQueue({ profile }: Job): void {
    const isAgreed = this.args.has('queue');
    const mayAsk = profile.worksOffline && !this.args.has('offline') && !this.args.has('quick') && isTerminal(0);
    if (!isAgreed && !mayAsk) return;
    profile.agreeToQueue = async (question) => {
      note(question);
      if (isAgreed) return;
      const [terminal, { askYes, cancelled }] = [await this.terminal(), await import('./prompts.ts')];
      if (!terminal) throw needsServer();
      if (!(await askYes(terminal, 'Save it on this device?'))) throw cancelled();
    };
  }

  /** For a command that cannot do without the server. */
  refuseOffline(): void {
    if (this.args.has('offline')) throw needsServer();
  }

  /** Where questions can be asked: nowhere under --quick, or without a terminal. */
  async terminal(): Promise<Input | undefined> {
    return this.args.has('quick') ? undefined : (await import('./input.ts')).terminal();
  }

  /** Names a shared profile, once. It comes before the first question of a change, and `confirm` does so by itself. */
  noteSharing(): void {
    if (this.#unnamed) describeSharing(this.#unnamed).forEach(note);
    this.#unnamed = undefined;
  }

  /** Says what will change, and returns only if the user agrees. */
  async confirm(effects: string[]): Promise<void> {
    this.noteSharing();
    if (effects.length > 0) note(effects.join('\n'));
    if (this.args.has('yes')) return;
    const terminal = await this.terminal();
    if (!terminal)
      throw new PgenError('unconfirmed', 'Nothing was changed. To go ahead without being asked, add --yes.');
    const { askYes, cancelled } = await import('./prompts.ts');
    if (!(await askYes(terminal, 'Go ahead?'))) throw cancelled();
  }

  /** Prints the result: `json` under --json, otherwise `lines`. */
  result(json: unknown, lines: string[] = []): void {
    if (this.args.has('json')) printJson(json);
    else printLines(lines);
  }

  /** The salt that takes the place of an account's own, if one is given. */
  newSalts({ profile }: Job): Salts | undefined {
    const saltFile = this.args.value('new-salt-file');
    if (saltFile === undefined && !this.args.has('new-passphrase')) return undefined;
    const chosen = saltFile === undefined ? 'passphrase' : 'file';
    return new Salts(profile.pin.id, { chosen, saltFile, askPassphrase: () => this.#askPassphrase(true, true) }, {});
  }

  /** Where the salts that the flags name come from. */
  saltSource({ config }: Device): SaltSource {
    const { args } = this;
    const chosen: SaltKind | undefined = args.has('no-salt')
      ? 'none'
      : args.has('salt-file')
        ? 'file'
        : args.has('passphrase')
          ? 'passphrase'
          : undefined;
    const mayReadStdin = args.has('passphrase') || config.defaults?.passphrase === true;
    const askPassphrase = (isNew: boolean): Promise<string | undefined> => this.#askPassphrase(isNew, mayReadStdin);
    return { chosen, saltFile: args.value('salt-file'), askPassphrase };
  }

  #salts(device: Device, profile: Profile): Salts {
    return new Salts(profile.pin.id, this.saltSource(device), device.config.defaults);
  }

  async #askPassphrase(isNew: boolean, mayReadStdin: boolean): Promise<string | undefined> {
    const { controllingTerminal, standardInput, terminal } = await import('./input.ts');
    const input = this.stdinIsTaken ? controllingTerminal() : mayReadStdin ? standardInput() : terminal();
    if (!input && this.stdinIsTaken) {
      throw new PgenError(
        'needs-passphrase',
        'Stdin holds other input, so the passphrase takes a terminal. Run this in one.',
      );
    }
    return input && (await import('./prompts.ts')).askSecret(input, 'passphrase', isNew);
  }
}

function isTerminal(fd: number): boolean {
  return process.getBuiltinModule('node:tty').isatty(fd);
}
