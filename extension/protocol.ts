// What the popup may ask of the background script. Only `reveal` gives it a saved secret.
import * as v from 'valibot';
import { ERROR_CODES } from '../core/errors.ts';
import type { Operations, Params, Result } from '../core/protocols/message.ts';
import { NATIVE_OPERATIONS } from '../core/protocols/native.ts';
import { RecipeFlags } from '../core/trusted/recipe-flags.ts';

const { match, search, fill, reveal, copy, suggest, recipe, create, store, change, remember, links, weakness, lock } =
  NATIVE_OPERATIONS;
const { field, previous, salt, target, confirmed } = fill.params.entries;
const Summary = create.result.entries.account;
const maybe = v.exactOptional;
const texts = v.array(v.string());

/** A tab, and the origin that it showed when the user acted. A fill checks that with the browser again. */
const Page = v.object({ tabId: v.number(), origin: v.string() });

/** What the user must confirm, or has. It holds for that target alone. */
const Confirmation = v.object({ target, concerns: confirmed.wrapped });

/** Visible frames that PGen may not look into. With `unknown`, one of them is not at the address that the page gave. */
const ClosedFrames = v.object({
  origins: texts,
  unknown: v.boolean(),
  /** The page's origin, if it may be behind the browser's own login prompt, which PGen may not answer yet. */
  prompt: maybe(v.string()),
});

const Ending = v.variant('kind', [
  v.object({ kind: v.literal('filled'), warnings: texts, closed: maybe(ClosedFrames) }),
  v.object({ kind: v.literal('nothing'), closed: ClosedFrames }),
  v.object({ kind: v.literal('confirm'), ...Confirmation.entries }),
  v.object({ kind: v.literal('failed'), code: v.picklist(ERROR_CODES), message: v.string() }),
]);

/** How a fill ended. `saved` is the account, if it was created or changed on the way. `notices` are the host's. */
const Outcome = v.object({ ending: Ending, notices: texts, saved: maybe(Summary) });

const Form = v.object({
  score: v.number(),
  roles: texts,
  username: v.string(),
  nameIsGiven: maybe(v.literal(true)),
  typed: v.boolean(),
  rules: suggest.params.entries.page.wrapped,
  wording: maybe(v.picklist(['login', 'signup', 'current-password'])),
});

/** What the background script remembers of a tab on one site. Accounts are named by their ids. */
const Trail = v.object({
  username: v.string(),
  /** Absent if the user typed the username. */
  account: maybe(v.string()),
  /** Whether the username was last given, the present password was, or a new password was saved. */
  done: v.picklist(['named', 'filled', 'changed']),
  at: v.number(),
  /** An account that was made here and has not logged in since, so that its username may yet be refused. */
  created: maybe(v.string()),
});

/** All that tells which account a page is about, and what it asks for. */
const Clues = v.object({
  /** The page's best form for each purpose. */
  forms: v.object({ login: maybe(Form), signup: maybe(Form), change: maybe(Form), code: maybe(Form) }),
  focusedBox: maybe(v.picklist(['username', 'other'])),
  trail: maybe(Trail),
  /** The accounts whose username the page shows as text. */
  named: texts,
  /** The one username or address that the page shows, whether or not an account has it. */
  shownName: maybe(v.string()),
  /** Whom the page says is signed in, if no account has that name. */
  signedInAs: maybe(v.string()),
  /** The accounts that have what the user typed as the current password. */
  fitting: texts,
  /** For a typed password: the username beside it, the accounts that have it already, and whether it is a new one. */
  typed: maybe(v.object({ username: v.string(), savedIn: texts, isNew: maybe(v.literal(true)) })),
  notices: maybe(texts),
});

/** What the user has typed into a page, and the origin of the document that held it. */
const TypedLogin = v.object({ origin: v.string(), username: v.string(), password: v.string() });

/** The unsaved text of a field. A new field has no `field`, and its `name` may be half typed. */
const Draft = v.object({ account: Summary, field: maybe(v.string()), name: v.string(), text: v.string() });

const account = v.object({ ...fill.params.entries.account.entries, username: v.string() });
const nothing = v.object({});
const order = { page: Page, account, salt, confirmed: maybe(Confirmation) };

export const POPUP_OPERATIONS = {
  match,
  search,
  reveal,
  copy,
  suggest,
  recipe,
  create,
  store,
  change,
  remember,
  links,
  weakness,
  lock,
  refresh: NATIVE_OPERATIONS.refresh,
  advice: NATIVE_OPERATIONS.advice,
  /** What went wrong while no popup was open. It is given once. */
  news: { params: v.object({}), result: v.nullable(v.string()) },
  /** `accounts` are those that are listed for the page. */
  inspect: { params: v.object({ page: Page, accounts: v.array(Summary) }), result: Clues },
  /** Makes an account the one in use on a page. */
  use: { params: v.object({ page: Page, account }), result: nothing },
  typedLogin: { params: v.object({ page: Page }), result: v.nullable(TypedLogin) },
  codeSigns: { params: v.object({ page: Page }), result: v.object({ links: texts, mayShowQr: v.boolean() }) },
  /** The login that the user has just sent in a tab, with the page that it was sent from and that page's accounts. */
  sentLogin: {
    params: v.object({ tabId: v.number() }),
    result: v.nullable(
      v.object({
        page: Page,
        service: v.string(),
        accounts: v.array(Summary),
        clues: Clues,
        typed: TypedLogin,
        notices: texts,
      }),
    ),
  },
  dismissSent: { params: v.object({ page: Page, never: v.boolean() }), result: nothing },
  keepDraft: { params: v.object({ draft: v.nullable(Draft) }), result: nothing },
  keptDraft: { params: nothing, result: v.nullable(Draft) },
  /**
   * Fills saved secrets. For 'change' these are the previous password and the present one.
   * With `withCode`, a login also fills the one-time code where the page asks for it.
   * With `intoBox`, the secret goes into the box that has the focus, if one has.
   */
  fill: {
    params: v.object({
      ...order,
      purpose: v.picklist(['login', 'signup', 'change', 'code']),
      field,
      previous,
      withCode: maybe(v.boolean()),
      intoBox: maybe(v.boolean()),
    }),
    result: Outcome,
  },
  /** Saves a new account, then fills it. */
  signUp: { params: v.object({ ...create.params.entries, page: Page }), result: Outcome },
  /** Saves a new password, then fills it with the one that the site holds. With no form for it, nothing is saved. */
  rotate: {
    params: v.object({
      ...order,
      purpose: v.picklist(['change', 'signup']),
      revision: v.number(),
      action: v.picklist(['rotate', 'retry']),
      flags: maybe(RecipeFlags),
      queue: change.params.entries.queue,
    }),
    result: Outcome,
  },
} satisfies Operations;

export type PopupOperations = typeof POPUP_OPERATIONS;
export type PopupParams<Op extends keyof PopupOperations> = Params<PopupOperations, Op>;
export type PopupResult<Op extends keyof PopupOperations> = Result<PopupOperations, Op>;
export type Page = v.InferOutput<typeof Page>;
export type Confirmation = v.InferOutput<typeof Confirmation>;
export type ClosedFrames = v.InferOutput<typeof ClosedFrames>;
export type Ending = v.InferOutput<typeof Ending>;
export type Outcome = v.InferOutput<typeof Outcome>;
export type Trail = v.InferOutput<typeof Trail>;
export type Clues = v.InferOutput<typeof Clues>;
export type Forms = Clues['forms'];
export type Draft = v.InferOutput<typeof Draft>;
