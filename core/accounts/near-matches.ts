// What someone who mistyped a name may have meant.
import type { Account } from '../trusted/account.ts';

/** Up to five accounts that someone who typed `service` may have meant, nearest first. */
export function nearMatches(accounts: Account[], service: string): Account[] {
  const slips = service.length < 5 ? 1 : 2;
  const distanceTo = (name: string): number => {
    const [shorter = '', longer = ''] = [name, service].sort((a, b) => a.length - b.length);
    if (longer.startsWith(`${shorter}.`)) return 1;
    const distance = longer.length - shorter.length > slips ? Infinity : editDistance(name, service);
    return distance <= slips ? distance : shorter.length >= 3 && longer.includes(shorter) ? slips + 1 : Infinity;
  };
  return accounts
    .map((account) => ({ account, distance: Math.min(...[account.service, ...account.sites].map(distanceTo)) }))
    .filter(({ distance }) => distance < Infinity)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 5)
    .map(({ account }) => account);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(
        (above[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        (above[j - 1] ?? 0) + Number(a[i - 1] !== b[j - 1]),
      );
    }
    above = row;
  }
  return above[b.length] ?? 0;
}
