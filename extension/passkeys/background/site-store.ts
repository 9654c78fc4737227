// The sites where passkeys are always on. A browser forgets registered scripts when the extension is updated, so they
// are kept here too: in IndexedDB, which takes no permission.

export interface Site {
  pattern: string;
  /** Whether PGen had access to it before, for a login frame. Turning passkeys off then leaves the access. */
  hadAccess: boolean;
}

const [DATABASE, STORE] = ['passkeys', 'sites'];

export async function storedSites(): Promise<Site[]> {
  const exists = (await indexedDB.databases()).some(({ name }) => name === DATABASE);
  return exists ? transact((store) => store.getAll()) : [];
}

export async function storeSite(site: Site): Promise<void> {
  await transact((store) => store.put(site));
}

export async function dropSite(pattern: string): Promise<void> {
  await transact((store) => store.delete(pattern));
}

function transact<T>(work: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(DATABASE);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: 'pattern' });
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, 'readwrite');
      const request = work(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}
