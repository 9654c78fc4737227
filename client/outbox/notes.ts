// Warnings that are due when a service is next used, since nobody may have read them when its addition was sent.
import type { Guard, LossRecord } from '../copy/guard.ts';

export type Note = NonNullable<LossRecord['notes']>[number];

export function addNote(guard: Guard, note: Note): Promise<void> {
  return guard.change(({ notes = [] }) => ({ notes: [...notes.filter(({ text }) => text !== note.text), note] }));
}

/** Each is given once. */
export async function takeNotes(guard: Guard, service: string): Promise<string[]> {
  const due = (await guard.read()).notes?.filter((note) => note.service === service) ?? [];
  if (due.length > 0) await guard.change(({ notes }) => ({ notes: notes?.filter((note) => note.service !== service) }));
  return due.map(({ text }) => text);
}
