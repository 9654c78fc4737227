// The CSV that browsers and other managers import.
import { passkeyFields } from '../../core/passkeys/fields.ts';
import { type Account, accountName, NOTES, OTP, PASSWORD } from '../../core/trusted/account.ts';
import { impliedSite } from '../../core/trusted/service-key.ts';
import { type ClearAccount, currentText, MAIN_FIELDS, siteUrls } from './format.ts';

/** Holds the service key of an account whose `url` and `name` would give another key, or another site. */
export const SERVICE_COLUMN = 'pgen_service';

const FORMULA = /^(\s*[=+\-@]|[\t\r])/;

const COLUMNS: { name: string; optional?: true; cell(account: ClearAccount): string }[] = [
  { name: 'name', cell: ({ service, titles }) => titles.title || service },
  { name: 'url', cell: (account) => siteUrls([mainSite(account) ?? []].flat(), account.titles.urls)[0] ?? '' },
  { name: 'username', cell: ({ username }) => username },
  { name: 'password', cell: (account) => currentText(account, PASSWORD) },
  { name: 'note', cell: (account) => currentText(account, NOTES) },
  { name: 'totp', optional: true, cell: (account) => currentText(account, OTP) },
  { name: 'folder', optional: true, cell: ({ titles }) => titles.folder },
  { name: 'tags', optional: true, cell: ({ titles }) => titles.tags.join(', ') },
  { name: SERVICE_COLUMN, optional: true, cell: (account) => (impliesService(account) ? '' : account.service) },
];

/** Cells stay exact. Rows end in a bare line feed, which tells an import that a CR in a note is meant. */
export function toCsv(accounts: ClearAccount[]): string {
  const columns = COLUMNS.filter(({ optional, cell }) => !optional || accounts.some((account) => cell(account)));
  const rows = accounts.map((account) => columns.map(({ cell }) => `"${cell(account).replaceAll('"', '""')}"`));
  return [columns.map(({ name }) => name), ...rows].map((cells) => `${cells.join(',')}\n`).join('');
}

/** What the user should know about these accounts as CSV. `saved` are the same as the profile has them. */
export function csvWarnings(accounts: ClearAccount[], saved: Account[]): string[] {
  const withPasskeys = new Set(saved.filter((account) => passkeyFields(account).length > 0).map(accountName));
  const about = (text: string, applies: (account: ClearAccount) => boolean): string[] => {
    const names = accounts.filter(applies).map(accountName);
    return names.length > 0 ? [`${text}: ${names.join(', ')}.`] : [];
  };
  return [
    ...about('Do not open this CSV in a spreadsheet, which would read a cell of these as a formula', (account) =>
      COLUMNS.some(({ cell }) => FORMULA.test(cell(account))),
    ),
    ...about(
      'CSV has no place for further fields, sites or frames; --format json keeps those of',
      ({ secrets, sites, frames }) =>
        sites.length > 1 || frames.length > 0 || [...secrets.keys()].some((field) => !MAIN_FIELDS.includes(field)),
    ),
    ...about('CSV has no place for earlier versions; --format json keeps those of', ({ secrets }) =>
      [...secrets.values()].some((texts) => texts.length > 1),
    ),
    ...about('CSV has no place for passkeys; --format kdbx or json keeps those of', (account) =>
      withPasskeys.has(accountName(account)),
    ),
    ...about(
      'A browser takes only rows with a site and a password, so it will pass over',
      (account) => !mainSite(account) || !account.secrets.has(PASSWORD),
    ),
  ];
}

/** Whether an import of its `url` and `name` gives the account's service key, and no site that it lacks. */
function impliesService(account: ClearAccount): boolean {
  const { service, titles } = account;
  const name = titles.title || service;
  if (mainSite(account)) return mainSite(account) === service;
  return account.secrets.size > 0 && impliedSite(name) === undefined && name.toLowerCase() === service;
}

function mainSite({ service, sites }: ClearAccount): string | undefined {
  return sites.includes(service) ? service : sites[0];
}
