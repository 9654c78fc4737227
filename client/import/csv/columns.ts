// What the columns of a CSV file mean.
import { SERVICE_COLUMN } from '../../export/csv.ts';

/** Headers as `simplified` gives them. Where a file has several of one role, the one listed first goes first. */
const HEADERS = {
  service: simplified(SERVICE_COLUMN),
  title: 'title name account accountname label entry itemname service sitename titel titre nom título nombre',
  url: 'url loginuri website websiteurl websiteaddress webaddress weburl siteurl loginurl uri site link hostname host domain webseite siteweb urls additionalurls',
  username:
    'username loginusername loginname login user userid usernameemail benutzername benutzer nomdutilisateur identifiant usuario email emailaddress',
  password: 'password loginpassword pass pwd passwd passwort kennwort motdepasse contraseña senha wachtwoord',
  notes: 'notes note extra comments comment notesplain description memo notizen kommentare remarques notas',
  otp: 'totp logintotp otpauth otp otpurl otpsecret totpsecret onetimepassword',
  fields: 'fields',
  folder: 'folder group grouping groupname category vault collections tags',
  bookkeeping:
    'type entrytype favorite favourite fav archived reprompt icon id uuid guid groupid httprealm formactionorigin matchurl created createtime timecreated lastmodified modified modifytime timelastused timepasswordchanged',
};

export type Role = keyof typeof HEADERS;

export interface Column {
  name: string;
  index: number;
  /** A column without a role is kept as a field of its name. */
  role: Role | undefined;
}

const KNOWN = Object.entries(HEADERS).flatMap(([role, headers]) =>
  headers.split(' ').map((header) => ({ header, role: role as Role })),
);

/** Each program, by headers that tell it from those below it. */
const PROGRAMS = Object.entries({
  PGen: HEADERS.service,
  Bitwarden: 'loginuri loginpassword',
  Firefox: 'httprealm formactionorigin',
  LastPass: 'extra grouping',
  'Proton Pass': 'email vault',
  '1Password': 'otpauth archived',
  Safari: 'title otpauth',
  KeePassXC: 'group title',
  KeePass: 'account loginname website comments',
  Chrome: 'name url username password',
});

/** The columns, the preferred ones of each role first; or undefined if these cells are no header. */
export function readHeader(cells: string[]): Column[] | undefined {
  const rank = (name: string): number => KNOWN.findIndex(({ header }) => header === simplified(name));
  const columns = cells.map((name, index) => ({ name: name.trim(), index, role: KNOWN[rank(name)]?.role }));
  const has = (...roles: Role[]): boolean => columns.some(({ role }) => role && roles.includes(role));
  if (!has('password') || !has('title', 'url', 'username')) return undefined;
  return columns.sort((a, b) => rank(a.name) - rank(b.name));
}

export function programOf(columns: Column[]): string | undefined {
  const headers = columns.map(({ name }) => simplified(name));
  return PROGRAMS.find(([, marks]) => marks.split(' ').every((mark) => headers.includes(mark)))?.[0];
}

function simplified(header: string): string {
  return header
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '');
}
