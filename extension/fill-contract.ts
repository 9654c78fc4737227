// What the background script and the fill script say to each other.

/** What a fill is for. It decides which form is meant, and which value goes in which field. */
export type Purpose = 'login' | 'signup' | 'change' | 'code';

export type Role = 'username' | 'password' | 'newPassword' | 'code';

/** What a new-password field says about the password that it accepts. */
export interface PageRules {
  passwordrules?: string;
  minlength?: number;
  maxlength?: number;
}

/** The form of one document that best serves a purpose. */
export interface FormSummary {
  /** Higher is better. Comparable between the frames of a tab. */
  score: number;
  /** A login has 'code' among them if it asks for one beside the password. */
  roles: Role[];
  /** What the user has typed into its username field, or ''. */
  username: string;
  /** The page put that username there, and the user did not. */
  nameIsGiven?: true;
  /** Whether one of its password boxes holds text, other than what PGen filled. */
  typed: boolean;
  rules: PageRules;
  /** What a form with a single box says that it is for, if it does. */
  wording?: 'login' | 'signup' | 'current-password';
}

export interface Survey {
  /** Random, and different for each document, so a fill cannot land in the one that replaced it. */
  documentToken: string;
  /** `self.origin`: 'null' in a sandboxed frame. */
  origin: string;
  /** Whether the user's focus is in this document itself, not in one of its frames. */
  focused: boolean;
  forms: Partial<Record<Purpose, FormSummary>>;
  /** The text box that has the focus: the username's of a whole login form, or any other. */
  focusedBox?: 'username' | 'other';
  /** This document's frames that a user can see: the origin that each `src` names, and its index in `window.frames` (-1 in a shadow root). */
  visibleFrames: { origin: string; index: number }[];
  /** Indexes in `window.frames` that lead from the top document to this one. Empty at the top. */
  framePath: number[];
}

/** The document and origin that a request is meant for. Any other writes nothing and gives nothing. */
export interface Address {
  documentToken: string;
  origin: string;
}

export interface FillOrder extends Address {
  purpose: Purpose;
  values: Partial<Record<Role, string>>;
}

/** A text for the box that has the focus. The report counts it as a password. */
export interface BoxOrder extends Address {
  text: string;
}

export interface FillReport {
  refused?: 'wrong-document';
  filled: Role[];
  /** The username was left out, because the form takes only an email address. */
  wantsEmail?: true;
  /** Values that were written whole although the field's `maxlength` is shorter. */
  tooLong: { role: Role; maxlength: number }[];
}

export interface TypedLogin {
  username: string;
  password: string;
  /** It was typed as a new password, so the site may not hold it yet. */
  isNew?: true;
}

/** What the fill script says of its own accord, when the user sends a form. */
export interface SentForm extends Partial<TypedLogin> {
  username: string;
  /** What the user typed as the present password. */
  current?: string;
  /** The page's text, where the form holds no username. */
  lines?: string[];
}

/** What can be read out of a document. */
export interface Readable {
  typedLogin: TypedLogin | undefined;
  typedCurrent: string | undefined;
  otpLinks: string[];
  shownLines: string[];
  showsSquare: boolean;
}

/** What the fill script leaves in the extension's isolated world, as `globalThis.pgenPage`. */
export interface PageScript {
  /** Waits a moment for a form that is fading in. */
  survey(): Promise<Survey>;
  fill(order: FillOrder): Promise<FillReport>;
  fillBox(order: BoxOrder): FillReport;
  /** Whether the report of a sent form is to include its password. */
  watchPasswords(on: boolean): void;
  /** What the user has typed so far is saved, so sending it is nothing to report. */
  forgetTyped(): void;
  read(address: Address, what: keyof Readable): Readable[keyof Readable];
}
