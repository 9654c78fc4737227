// Looking into a tab's documents, and writing to or reading from one of them.
import browser, { type Scripting } from 'webextension-polyfill';
import { PgenError } from '../../core/errors.ts';
import fillScript from '../fill/index.ts?script&iife';
import type {
  Address,
  BoxOrder,
  FillOrder,
  FillReport,
  PageScript,
  Readable,
  Survey,
  TypedLogin,
} from '../fill-contract.ts';
import { webOrigin } from '../origins.ts';
import type { Page, PopupResult } from '../protocol.ts';
import { type Frame, openFrames } from './frames.ts';

type Injected = Scripting.InjectionResult & { documentId?: string };
type World = { pgenPage?: PageScript };

const FRAMES_WAIT_MS = 1500;
const TOP_WAIT_MS = 8000;

/** Fails unless the tab is still in front, and at the same origin. */
export async function checkStillShown({ tabId, origin }: Page): Promise<void> {
  const tab = await browser.tabs.get(tabId).catch(() => undefined);
  if (!tab?.active) throw new PgenError('cancelled', 'You left the tab, so nothing was filled. Go back and try again.');
  if (webOrigin(tab.url) !== origin) throw pageChanged();
}

/** The documents of a page that PGen may reach, the top one first. */
export async function surveyPage(page: Page): Promise<Frame[]> {
  const [frames] = await Promise.all([surveyInTime(page.tabId), checkStillShown(page)]);
  const top = frames?.find(({ frameId }) => frameId === 0);
  if (!frames || !top || top.origin === 'null') {
    throw new PgenError('forbidden', 'This page is closed to PGen, or is not answering. Copy the password instead.');
  }
  if (top.origin !== page.origin) throw pageChanged();
  return [top, ...frames.filter((frame) => frame !== top)];
}

/** Writes to that very document, if it is still in front of the user: to a form, or a text to the focused box. */
export async function writeTo(
  page: Page,
  frame: Frame,
  content: Pick<FillOrder, 'purpose' | 'values'> | Pick<BoxOrder, 'text'>,
): Promise<FillReport> {
  await checkStillShown(page);
  const { documentToken, origin } = frame;
  const [injected] = await browser.scripting
    .executeScript({
      ...pinned(page, frame),
      func: (order: FillOrder | BoxOrder) => {
        const script = (globalThis as World).pgenPage;
        return 'text' in order ? script?.fillBox?.(order) : script?.fill?.(order);
      },
      args: [{ documentToken, origin, ...content }],
    })
    .catch(() => []);
  const report = injected?.result as FillReport | null | undefined;
  if (!report || (report.refused && report.filled.length === 0)) throw pageChanged();
  return report;
}

/** The login that the user typed, and the origin of the document that holds it. Of two passwords, it is the new one. */
export async function readTypedLogin(
  page: Page,
  frames: Frame[],
): Promise<(TypedLogin & { origin: string }) | undefined> {
  const typed = openFrames(frames).filter(({ forms }) => Object.values(forms).some((form) => form.typed));
  const frame = typed.find(({ focused }) => focused) ?? typed[0];
  const login = frame && (await readFrom(page, frame, 'typedLogin'));
  return frame && login ? { origin: frame.origin, ...login } : undefined;
}

/** Spares the user an offer to save, once they have saved what they typed. */
export function forgetTypedIn(tabId: number): void {
  const func = (): void => (globalThis as World).pgenPage?.forgetTyped?.();
  browser.scripting
    .executeScript({ target: { tabId, allFrames: true }, injectImmediately: true, func })
    .catch(() => {});
}

/** The otpauth links that the user can see on the page, and whether it shows anything that may be a QR code. */
export async function findCodeSigns(page: Page, frames: Frame[]): Promise<PopupResult<'codeSigns'>> {
  const [links, squares] = await Promise.all([
    readEach(page, frames, 'otpLinks'),
    readEach(page, frames, 'showsSquare'),
  ]);
  return { links: [...new Set(links.flat())], mayShowQr: squares.includes(true) };
}

/** What each open document gives, or each of those that `isWanted`. */
export async function readEach<What extends keyof Readable>(
  page: Page,
  frames: Frame[],
  what: What,
  isWanted: (frame: Frame) => boolean = () => true,
): Promise<NonNullable<Readable[What]>[]> {
  const found = await Promise.all(
    openFrames(frames)
      .filter(isWanted)
      .map((frame) => within(FRAMES_WAIT_MS, readFrom(page, frame, what))),
  );
  return found.filter((each) => each !== undefined);
}

/** Reads from that very document, if it is still in front of the user. Gives nothing if it has gone. */
async function readFrom<What extends keyof Readable>(
  page: Page,
  frame: Frame,
  what: What,
): Promise<Readable[What] | undefined> {
  await checkStillShown(page);
  const { documentToken, origin } = frame;
  const [injected] = await browser.scripting
    .executeScript({
      ...pinned(page, frame),
      func: (address: Address, name: What) => (globalThis as World).pgenPage?.read?.(address, name),
      args: [{ documentToken, origin }, what],
    })
    .catch(() => []);
  return (injected?.result as Readable[What] | null) ?? undefined;
}

function pinned({ tabId }: Page, { documentId, frameId }: Frame): Scripting.ScriptInjection {
  const target = { tabId, ...(documentId ? { documentIds: [documentId] } : { frameIds: [frameId] }) };
  return { target, injectImmediately: true };
}

/** A frame that hangs must not hold up a form in the page around it. Where the page has no login, frames get more time. */
async function surveyInTime(tabId: number): Promise<Frame[] | undefined> {
  const all = survey({ tabId, allFrames: true });
  const prompt = await within(FRAMES_WAIT_MS, all);
  if (prompt) return prompt;
  const top = await within(TOP_WAIT_MS, survey({ tabId }));
  const needsFrames = top?.some(({ forms, visibleFrames }) => !forms.login && visibleFrames.length > 0);
  return (needsFrames && (await within(TOP_WAIT_MS, all))) || top;
}

async function survey(target: Scripting.InjectionTarget): Promise<Frame[]> {
  const where = { target, injectImmediately: true };
  const look = (): Promise<Injected[]> =>
    browser.scripting.executeScript({ ...where, func: () => (globalThis as World).pgenPage?.survey?.() });
  let results = await look();
  if (results.some(({ result }) => !result)) {
    await browser.scripting.executeScript({ ...where, files: [fillScript] });
    results = await look();
  }
  return results.flatMap(({ result, frameId, documentId }) =>
    result ? [{ ...(result as Survey), frameId, documentId }] : [],
  );
}

/** What `work` gives, or nothing if it fails or is late. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
    work.then(resolve, () => resolve(undefined));
  });
}

function pageChanged(): PgenError {
  return new PgenError('cancelled', 'The page changed, so nothing was filled. Check its address and try again.');
}
