// Which accounts a username in the page's form stands for.

/** The accounts with that username. Sites mostly ignore case, so it counts only to tell two accounts apart. */
export function accountsNamed<Account extends { username: string }>(accounts: Account[], typed: string): Account[] {
  const name = typed.trim();
  if (name === '') return [];
  const exact = accounts.filter(({ username }) => username === name);
  return exact.length > 0 ? exact : accounts.filter(({ username }) => username.toLowerCase() === name.toLowerCase());
}
