// Waits for a form that is on its way into view, as one that fades or slides in is.
import { matches, real } from './members.ts';
import { lineage } from './tree.ts';
import { isRendered, MIN_OPACITY, sightOf } from './visibility.ts';

// Milliseconds: the longest wait for an animation, for a transparent form whose fade has not begun, and between looks.
const WAIT_MOVING = 3000;
const WAIT_STILL = 700;
const POLL = 30;
/** How many boxes are watched. */
const MOST = 20;

function isMoving(element: Element, within: number): boolean {
  const endsInTime = ({ playState, effect, currentTime }: Animation): boolean =>
    playState === 'running' && Number(effect?.getComputedTiming().endTime) - Number(currentTime) < within;
  return lineage(element).some((at) => real(at).getAnimations().some(endsInTime));
}

/** An animation that a script draws shows only in the style attribute. */
function stylesOf(element: Element): string {
  return lineage(element)
    .map((at) => real(at).getAttribute('style'))
    .join();
}

function isTransparent(element: Element): boolean {
  return lineage(element).some((at) => Number(getComputedStyle(at).opacity) < MIN_OPACITY);
}

/** Resolves once none of `elements` is arriving, to whether it had to wait. `seen` are the boxes of forms on view. */
export async function awaitArrival(elements: Element[], seen: Element[]): Promise<boolean> {
  const hasForm = seen.length > 0;
  const isWatched = (element: Element): boolean =>
    element instanceof HTMLInputElement
      ? (hasForm ? /password/ : /password|text|email|tel|number/).test(element.type) && !seen.includes(element)
      : !hasForm && element instanceof HTMLIFrameElement;
  const unseen = elements
    .filter(isWatched)
    .slice(0, MOST)
    .filter((element) => sightOf(element) === 'hidden');
  const start = performance.now();
  const styles = new Map(unseen.map((element) => [element, stylesOf(element)]));
  const isComing = (element: Element): boolean => {
    const spent = performance.now() - start;
    const [before, now] = [styles.get(element), stylesOf(element)];
    styles.set(element, now);
    if (spent > WAIT_MOVING || sightOf(element) !== 'hidden') return false;
    if (before !== now || isMoving(element, WAIT_MOVING - spent)) return true;
    const isOnlyHope = !hasForm && window === window.top && matches(element, '[type=password]');
    return isOnlyHope && spent < WAIT_STILL && isRendered(element) && isTransparent(element);
  };
  let waited = false;
  for (; unseen.some(isComing); waited = true) await new Promise((resolve) => setTimeout(resolve, POLL));
  return waited;
}
