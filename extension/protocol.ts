// What the popup may ask of the background script. Only `reveal` gives it a saved secret.
import * as v from 'valibot';
import { ERROR_CODES } from '../core/errors.ts';
import type { Operations, Params, Result } from '../core/protocols/message.ts';
import { NATIVE_OPERATIONS } from '../core/protocols/native.ts';
import { RecipeFlags } from '../core/trusted/recipe-flags.ts';

const { match, search, fill, reveal, copy, suggest, recipe, create, store, change, remember, links, weakness, lock } =
  NATIVE_OPERATIONS;
const { account, field, previous, salt, target, confirmed } = fill.params.entries;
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
const Outcome = v.object({ ending: Ending, notices: texts, saved: maybe(create.result.entries.account) });

const Form = v.object({
  score: v.number(),
  roles: texts,
  username: v.string(),
  typed: v.boolean(),
  rules: suggest.params.entries.page.wrapped,
});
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
  /** What went wrong while no popup was open. It is given once. */
  news: { params: v.object({}), result: v.nullable(v.string()) },
  /** The page's best form for each purpose. */
  inspect: {
    params: v.object({ page: Page }),
    result: v.object({ login: maybe(Form), signup: maybe(Form), change: maybe(Form), code: maybe(Form) }),
  },
  /** What the user has typed into the page, and the origin of the document that holds it. */
  typedLogin: {
    params: v.object({ page: Page }),
    result: v.nullable(v.object({ origin: v.string(), username: v.string(), password: v.string() })),
  },
  otpLinks: { params: v.object({ page: Page }), result: texts },
  /**
   * Fills saved secrets. For 'change' these are the previous password and the present one.
   * With `withCode`, a login also fills the one-time code where the page asks for it.
   */
  fill: {
    params: v.object({
      ...order,
      purpose: v.picklist(['login', 'signup', 'change', 'code']),
      field,
      previous,
      withCode: maybe(v.boolean()),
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
export type Forms = PopupResult<'inspect'>;
