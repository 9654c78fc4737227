// Whether a user can see an element, judged by style and geometry.
import { type Box, coverOf, intersect, isRoomy } from './cover.ts';
import { matches, real, rectOf } from './members.ts';
import { lineage } from './tree.ts';

/** `away`: reached by scrolling. `behind`: under a banner or a see-through backdrop. */
export type Sight = 'clear' | 'away' | 'behind' | 'hidden';

export const MIN_OPACITY = 0.15;
/** Pixels past which a box was put out of sight on purpose, even if the page then scrolls that far. */
const FAR = 2000;
const EMPTY_CLIP_PATH = /^(inset\((100|[5-9]\d)%|(circle|ellipse)\(0(px|%)?[ )]|polygon\((0(px|%)?,? ?)+\))/;

function opacityOf(style: CSSStyleDeclaration): number {
  if (/gradient\((rgba\(0, 0, 0, 0\),? ?)+\)$/.test(style.maskImage)) return 0;
  return Number(style.opacity) * Number(/opacity\(([\d.]+)\)/.exec(style.filter)?.[1] ?? 1);
}

function isClippedAway(style: CSSStyleDeclaration): boolean {
  if (EMPTY_CLIP_PATH.test(style.clipPath)) return true;
  const edges = /absolute|fixed/.test(style.position) && style.getPropertyValue('clip').match(/-?[\d.]+(?=px)/g);
  if (!edges || edges.length < 4) return false;
  const [top = 0, right = 0, bottom = 0, left = 0] = edges.map(Number);
  return !isRoomy({ top, right, bottom, left });
}

/** Whether an ancestor with this style can clip a descendant that is positioned in this way. */
function holds(style: CSSStyleDeclaration, position: string): boolean {
  if (style.display === 'contents') return false;
  if (position !== 'fixed' && position !== 'absolute') return true;
  return style.transform !== 'none' || (position === 'absolute' && style.position !== 'static');
}

/** What is left of a box inside an ancestor. One that can be scrolled to is moved into view. */
function clip(box: Box, ancestor: Element, style: CSSStyleDeclaration): Box {
  if ((style.overflowX === 'visible' && style.overflowY === 'visible') || style.display === 'inline') return box;
  const frame = rectOf(ancestor);
  const axis = (overflow: string, from: 'left' | 'top', to: 'right' | 'bottom', scrolled: number): number[] => {
    if (overflow === 'visible') return [box[from], box[to]];
    const inside = box[from] >= frame[from] && box[to] <= frame[to];
    const reachable = box[to] + scrolled > frame[from] && (from === 'top' || box.left < frame.right + FAR);
    if (inside || !reachable || !/auto|scroll/.test(overflow)) {
      return [Math.max(box[from], frame[from]), Math.min(box[to], frame[to])];
    }
    return [frame[from], Math.min(frame[to], frame[from] + box[to] - box[from])];
  };
  const [left = 0, right = 0] = axis(style.overflowX, 'left', 'right', real(ancestor).scrollLeft);
  const [top = 0, bottom = 0] = axis(style.overflowY, 'top', 'bottom', real(ancestor).scrollTop);
  return { left, right, top, bottom };
}

/** The part of the page that scrolling can bring into view. */
function scrollableArea(view: Window): Box {
  const { documentElement, body } = real(view.document);
  const styles = [documentElement, body ?? documentElement].map((element) => getComputedStyle(element));
  const locked = styles.some((style) => /hidden|clip/.test(style.overflowX));
  const spare = locked ? 0 : Math.max(0, FAR - view.innerWidth);
  const leftwards = styles[1]?.direction === 'rtl';
  return {
    left: -view.scrollX - (leftwards ? spare : 0),
    right: view.innerWidth - view.scrollX + (leftwards ? 0 : spare),
    top: -view.scrollY,
    bottom: Number.POSITIVE_INFINITY,
  };
}

/** Whether an element has a box at all. Much cheaper than `sightOf`. */
export function isRendered(element: Element): boolean {
  return real(element).checkVisibility({ visibilityProperty: true, checkVisibilityCSS: true });
}

/** Whether an element's text, background and border are all transparent. */
export function isUnpainted(element: Element): boolean {
  const { color, backgroundColor, borderBottomColor, borderBottomWidth } = getComputedStyle(element);
  const paints = [color, backgroundColor, ...(borderBottomWidth === '0px' ? [] : [borderBottomColor])];
  return paints.every((paint) => /^rgba\(.*, 0\)$/.test(paint));
}

/** How well the user can see an element. In a frame, the frame must be visible too, where that can be read. */
export function sightOf(element: Element): Sight {
  const view = real(real(element).ownerDocument).defaultView;
  if (!view || !isRendered(element)) return 'hidden';
  const viewport = { left: 0, top: 0, right: view.innerWidth, bottom: view.innerHeight };
  const own = rectOf(element);
  if (!isRoomy(viewport) || !isRoomy(own)) return 'hidden';
  const line = lineage(element);
  const modal = line.findIndex((ancestor) => matches(ancestor, ':modal'));
  const { documentElement, body } = real(view.document);
  const bodyScrollsPage = getComputedStyle(documentElement).overflow === 'visible';
  let [box, opacity, position, scrolled]: [Box, number, string, boolean] = [own, 1, 'static', false];
  // A modal dialog is drawn above the page, free of its ancestors' clipping and opacity.
  for (const at of modal < 0 ? line : line.slice(0, modal + 1)) {
    const style = getComputedStyle(at);
    opacity *= opacityOf(style);
    if (opacity < MIN_OPACITY || real(at).hasAttribute('inert') || isClippedAway(style)) return 'hidden';
    if (!holds(style, position)) continue;
    if (at !== element && at !== documentElement && !(at === body && bodyScrollsPage)) {
      box = clip(box, at, style);
      scrolled ||= !isRoomy(intersect(box, own));
    }
    position = style.position;
    const parent = position === 'absolute' && real(at).parentElement;
    if (parent && rectOf(at).top > rectOf(parent).bottom + FAR) return 'hidden';
  }
  if (!isRoomy(intersect(box, position === 'fixed' ? viewport : scrollableArea(view)))) return 'hidden';
  if (view.frameElement && sightOf(view.frameElement) === 'hidden') return 'hidden';
  const shown = intersect(box, viewport);
  if (!scrolled && isRoomy(shown)) return coverOf(line, shown, viewport);
  return modal < 0 && real(view.document).querySelector('dialog:modal') ? 'hidden' : 'away';
}
