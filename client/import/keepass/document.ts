// The entries of KeePass's XML, which a KDBX file holds too, and of the older XML of KeePassX and KeePass 1.
import { LIMITS } from '../../../core/limits.ts';
import { OWN_DATA, type OwnData, readOwnData } from '../../export/kdbx/own-data.ts';
import { badFile, tooManyRows } from '../entries/reading.ts';
import { childAt, childrenOf, type Element, parseXml, textAt } from './xml.ts';

const YEAR_1_IN_SECONDS = -62_135_596_800;
/** The older formats' names for KeePass's attributes. */
const OLDER_NAMES = { Title: 'title', UserName: 'username', Password: 'password', URL: 'url' };

const UNUSED = ['br', 'Binaries', 'CustomIcons', 'DeletedObject'];

/** An entry as it is, or as it once was. */
export interface Snapshot {
  strings: Map<string, string>;
  own?: OwnData;
}

export interface Item extends Snapshot {
  /** In hex. */
  id: string;
  folder: string;
  tags: string[];
  created?: Date;
  /** Oldest first. */
  history: Snapshot[];
  attachments: string[];
  /** Why it is not imported. */
  discarded?: string;
}

export interface Document {
  format: string;
  items: Item[];
  /** In base64, in a KDBX 3.1 file. */
  headerHash: string;
}

/** `unprotect` is given each protected value in the file's order, since they share one stream of key bytes. */
export function readDocument(chunks: Iterable<string>, unprotect = noKey): Document {
  const found: { item: Item; groups: Element[] }[] = [];
  const root = parseXml(chunks, (element, parents) => {
    const { name, attributes, text } = element;
    const parent = parents.at(-1);
    if (text && attributes.Protected?.toLowerCase() === 'true') element.text = unprotect(text, name === 'Value');
    if (name === 'br' && parent) parent.text += '\n';
    const isEntry = name === 'Entry' && parent?.name === 'Group';
    if (!isEntry && name !== 'entry' && name !== 'pwentry') return UNUSED.includes(name);
    const groups = parents.filter((each) => /^group$/i.test(each.name));
    if (found.push({ item: isEntry ? itemOf(element) : olderItem(element), groups }) > LIMITS.accounts)
      throw tooManyRows();
    return true;
  });
  const format = { KeePassFile: 'KeePass XML', database: 'KeePassX XML', pwlist: 'KeePass 1 XML' }[root.name];
  if (typeof format !== 'string')
    throw badFile('This XML is an export of neither KeePass nor KeePassX. Export as CSV instead.');
  const bin = idOf(textAt(root, 'Meta', 'RecycleBinUUID'));
  for (const { item, groups } of found) {
    if (root.name === 'KeePassFile') {
      // The outermost group stands for the whole database.
      item.folder = groups
        .slice(1)
        .map((group) => textAt(group, 'Name'))
        .join('/');
      const isBin = (group: Element): boolean => /[^0]/.test(bin) && idOf(textAt(group, 'UUID')) === bin;
      if (groups.some(isBin)) item.discarded = 'It is in the recycle bin.';
    } else {
      item.folder ||= groups.map((group) => textAt(group, 'title')).join('/');
      // These formats have no ids for groups, and their programs know this one by its name.
      if (item.folder === 'Backup') item.discarded = 'It is in the group Backup, which holds old and deleted entries.';
    }
  }
  return { format, items: found.map(({ item }) => item), headerHash: textAt(root, 'Meta', 'HeaderHash').trim() };
}

function itemOf(entry: Element): Item {
  const changed = (each: Element): number => timeOf(textAt(each, 'Times', 'LastModificationTime'))?.getTime() ?? 0;
  return {
    id: idOf(textAt(entry, 'UUID')),
    ...snapshotOf(entry),
    folder: '',
    tags: textAt(entry, 'Tags').split(/[;,]/),
    created: timeOf(textAt(entry, 'Times', 'CreationTime')),
    history: childrenOf(childAt(entry, 'History'), 'Entry')
      .sort((a, b) => changed(a) - changed(b))
      .map(snapshotOf),
    attachments: childrenOf(entry, 'Binary').map((binary) => textAt(binary, 'Key')),
  };
}

function snapshotOf(entry: Element): Snapshot {
  const strings = new Map<string, string>();
  for (const string of childrenOf(entry, 'String')) {
    const key = textAt(string, 'Key');
    strings.set(strings.has(key) ? `${key} ${strings.size}` : key, textAt(string, 'Value'));
  }
  const own = childrenOf(childAt(entry, 'CustomData'), 'Item').find((item) => textAt(item, 'Key') === OWN_DATA);
  return { strings, own: own && readOwnData(textAt(own, 'Value')) };
}

function olderItem(entry: Element): Item {
  const strings = new Map(Object.entries(OLDER_NAMES).map(([key, name]) => [key, textAt(entry, name)]));
  strings.set('Notes', textAt(entry, 'comment') || textAt(entry, 'notes'));
  const group = childAt(entry, 'group');
  return {
    strings,
    id: textAt(entry, 'uuid').toLowerCase(),
    folder: [...(group?.attributes.tree?.split('\\') ?? []), group?.text ?? ''].filter(Boolean).join('/'),
    tags: [],
    history: [],
    attachments: [textAt(entry, 'bindesc'), textAt(entry, 'attachdesc')].filter(Boolean),
  };
}

function idOf(base64: string): string {
  return Buffer.from(base64, 'base64').toString('hex');
}

/** KDBX 4 counts seconds from the year 1, in base64. Elsewhere a time is in ISO 8601. */
function timeOf(text: string): Date | undefined {
  const bytes = Buffer.from(text, 'base64');
  const isCount = bytes.length === 8 && text.trim().endsWith('=');
  const time = new Date(isCount ? (Number(bytes.readBigInt64LE()) + YEAR_1_IN_SECONDS) * 1000 : text);
  return Number.isNaN(time.getTime()) ? undefined : time;
}

function noKey(_base64: string, _isText: boolean): string {
  throw badFile('The passwords in this XML are still encrypted. Import the KDBX file that it came from.');
}
