// Carries out an order, following the form as it changes under the typing.
import type { FillOrder, FillReport, Role } from './contract.ts';
import type { Field } from './fields.ts';
import { bestForm, type Form, findForms } from './forms.ts';
import { containerOf } from './intent.ts';
import { isForThisDocument } from './token.ts';
import { allElements, lineage } from './tree.ts';
import { write } from './write.ts';

interface Entry {
  role: Role;
  field: Field;
  value: string;
}

interface Progress {
  written: Map<HTMLInputElement, Entry>;
  barred: Set<HTMLInputElement>;
}

const ROLES: Role[] = ['username', 'password', 'newPassword', 'code'];
// Milliseconds: how long to wait for a field that the page holds back, for one that it may add, and between looks.
const WAIT_HELD_BACK = 700;
const WAIT_UNANNOUNCED = 300;
const POLL = 20;

function entriesOf(form: Form, order: FillOrder): Entry[] {
  return ROLES.flatMap((role) => {
    const [fields, value] = [form.fields[role] ?? [], order.values[role]];
    if (!value?.trim() && (role === 'username' || !value)) return [];
    if (role !== 'code' || fields.length === 1) return fields.map((field) => ({ role, field, value }));
    if (value.length > fields.length) return [];
    return fields.slice(0, value.length).map((field, index) => ({ role, field, value: value.charAt(index) }));
  });
}

/** Writes what is still to be written. Resolves to whether a field was not ready. */
async function pass(form: Form, order: FillOrder, { written, barred }: Progress): Promise<boolean> {
  let waiting = false;
  for (const entry of entriesOf(form, order)) {
    const { input } = entry.field;
    const earlier = written.get(input);
    if (barred.has(input) || (earlier && (input.value || earlier.role !== entry.role))) continue;
    const outcome = await write(order, form.group, entry.field, entry.value);
    if (outcome === 'written') written.set(input, entry);
    // A field that the page has emptied gets one more try.
    if (outcome === 'never' || (outcome === 'written' && earlier)) barred.add(input);
    waiting ||= outcome === 'not-yet';
  }
  return waiting;
}

/** For how long after the start it is worth looking for further fields. */
function patience(form: Form, order: FillOrder, waiting: boolean): number {
  if (waiting) return WAIT_HELD_BACK;
  const heldBack = form.group.unseen.length > 0;
  if (order.purpose === 'login' && order.values.password && !form.fields.password?.length) {
    return heldBack ? WAIT_HELD_BACK : WAIT_UNANNOUNCED;
  }
  return heldBack && order.values.newPassword && form.fields.newPassword?.length === 1 ? WAIT_UNANNOUNCED : 0;
}

/** The form as it is now. `home` is the lineage that it had, so that no value strays into another form. */
function follow(form: Form, home: Element[], order: FillOrder): Form | undefined {
  const inputs = form.group.fields.map(({ input }) => input);
  const forms = findForms(allElements(), order.values.username);
  const same = forms.filter(({ group }) => group.fields.some(({ input }) => inputs.includes(input)));
  const place = home.find((element) => element.isConnected);
  const successors = forms.filter(({ group }) =>
    group.fields.every(({ input }) => place && lineage(input).includes(place)),
  );
  return bestForm(same.length ? same : successors, order.purpose);
}

function reportOn(entries: Entry[]): FillReport {
  const kept = entries.filter(({ field }) => field.input.value !== '');
  const tooLong = ROLES.flatMap((role) => {
    const limits = kept
      .filter((entry) => entry.role === role)
      .flatMap(({ field: { input }, value }) =>
        input.maxLength >= 0 && value.length > input.maxLength ? input.maxLength : [],
      );
    return limits.length ? { role, maxlength: Math.min(...limits) } : [];
  });
  return { filled: ROLES.filter((role) => kept.some((entry) => entry.role === role)), tooLong };
}

export async function fill(order: FillOrder): Promise<FillReport> {
  const progress: Progress = { written: new Map(), barred: new Set() };
  const first = isForThisDocument(order) && bestForm(findForms(allElements(), order.values.username), order.purpose);
  if (first) await complete(first, order, progress);
  const report = reportOn([...progress.written.values()]);
  return isForThisDocument(order) ? report : { ...report, refused: 'wrong-document' };
}

async function complete(first: Form, order: FillOrder, progress: Progress): Promise<void> {
  const home = lineage(containerOf(first.group));
  const start = performance.now();
  let form = first;
  let wait = patience(form, order, await pass(form, order, progress));
  for (let round = 0; isForThisDocument(order); round++) {
    await new Promise((resolve) => setTimeout(resolve, round ? POLL : 0));
    const intact = entriesOf(form, order).every(({ field: { input } }) => {
      return progress.barred.has(input) || (input.isConnected && input.value !== '');
    });
    // Only a new password brings up further fields once every known one is filled.
    if (intact && !wait && (round > 0 || !order.values.newPassword)) return;
    const next = follow(form, home, order);
    form = next ?? form;
    wait = patience(form, order, next ? await pass(form, order, progress) : true);
    if (performance.now() - start >= wait) return;
  }
}
