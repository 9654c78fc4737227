// International domains in their own script. They are saved, matched and sent in punycode (RFC 3492).
import { impliedSite, parseUrl } from '../trusted/service-key.ts';

const ENCODED_LABEL = /(?<![a-z\d_-])xn--[a-z\d-]+/g;
const DIGITS = 'abcdefghijklmnopqrstuvwxyz0123456789';

/** The scripts that one word may be written in together. */
const WRITINGS = [
  ...['Han Hiragana Katakana', 'Han Hangul', 'Han Bopomofo'],
  ...'Latin Cyrillic Greek Arabic Hebrew Armenian Georgian Thai Lao Khmer Myanmar Ethiopic Tibetan Thaana'.split(' '),
  ...'Devanagari Bengali Gujarati Gurmukhi Kannada Malayalam Oriya Sinhala Tamil Telugu'.split(' '),
];
/** Cyrillic, Greek, Armenian and rare Latin letters that pass for those of ASCII. */
const LOOKALIKES = /^[a-z\d\-аьсԁеһіјӏорԛгѕѵԝхуαικνορτυχγոսօհզցıɑɡɩǀ]+$/u;

/** `text`, such as a site or an origin, with each punycode label in its own script. */
export function inOwnScript(text: string): string {
  return text.replace(ENCODED_LABEL, decodedLabel);
}

/** Like `inOwnScript`, with the punycode beside a name that mixes scripts or could pass for one in ASCII. */
export function shownSite(text: string): string {
  const labels = (text.match(ENCODED_LABEL) ?? []).map(decodedLabel);
  const own = inOwnScript(text);
  return own !== text && labels.some(isDoubtful) ? `${own} (${text})` : own;
}

/** For a box whose text is read back as a site: one spelling, which is the punycode where the other could mislead. */
export function editableSite(text: string): string {
  const own = inOwnScript(text);
  return shownSite(text) === own && impliedSite(own) === text ? own : text;
}

function isDoubtful(label: string): boolean {
  const isWrittenIn = (writing: string): boolean => {
    const letters = writing.replace(/\w+ ?/g, (script) => `\\p{scx=${script.trim()}}`);
    return new RegExp(`^[${letters}\\d-]+$`, 'u').test(label);
  };
  return LOOKALIKES.test(label) || !WRITINGS.some(isWrittenIn);
}

/** The label stays as it is unless the URL parser makes this very label of the result. */
function decodedLabel(label: string): string {
  const points = codePoints(label.slice('xn--'.length));
  const decoded = points.every((point) => point <= 0x10ffff) ? String.fromCodePoint(...points) : '';
  return parseUrl(`https://${decoded}`)?.hostname === label ? decoded : label;
}

function codePoints(code: string): number[] {
  const split = code.lastIndexOf('-');
  const points = [...code.slice(0, Math.max(split, 0))].map((char) => char.charCodeAt(0));
  const digits = [...code.slice(split + 1)].map((char) => DIGITS.indexOf(char));
  for (let [point, place, bias, damp] = [128, 0, 72, 700]; digits.length > 0; damp = 2) {
    let delta = 0;
    for (let [weight, k] = [1, 36]; ; k += 36) {
      const [digit, threshold] = [digits.shift() ?? 0, Math.min(Math.max(k - bias, 1), 26)];
      delta += digit * weight;
      if (digit < threshold) break;
      weight *= 36 - threshold;
    }
    const count = points.length + 1;
    point += Math.floor((place + delta) / count);
    place = (place + delta) % count;
    if (!(point <= 0x10ffff)) return [point];
    points.splice(place++, 0, point);
    bias = nextBias(Math.floor(delta / damp), count);
  }
  return points;
}

function nextBias(damped: number, count: number): number {
  let [delta, k] = [damped + Math.floor(damped / count), 0];
  for (; delta > 455; k += 36) delta = Math.floor(delta / 35);
  return k + Math.floor((36 * delta) / (delta + 38));
}
