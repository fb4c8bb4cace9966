/** Autosave writes each edit to local storage at once, and keeps it until the server has it. */
import { signal } from "@preact/signals";
import { api } from "../api/client";
import type { Track } from "../api/types";
import { errorMessage } from "./alerts";

const DEBOUNCE_MS = 300;
const RETRY_MS = 2000;
const STORAGE_PREFIX = "gaterun.draft.";

export interface Draft {
  id: string;
  revision: number;
  editor: string;
  track: Track;
}

export const unsaved = signal(false);
export const saveError = signal<string | null>(null);

/** `previousId` differs from the draft's id if a conflict made the server save it as a copy. */
type SaveListener = (draft: Draft, previousId: string, name: string) => void;

const pendingDrafts = new Set<Draft>();
let listener: SaveListener | undefined;
let timer = 0;
let flushQueue = Promise.resolve();

const storageKey = (draft: Draft) => `${STORAGE_PREFIX}${draft.editor}.${draft.id}`;

export function onSaved(callback: SaveListener): void {
  listener = callback;
}

export function autosave(draft: Draft): void {
  pendingDrafts.add(draft);
  unsaved.value = true;
  scheduleFlush(DEBOUNCE_MS);
  localStorage.setItem(storageKey(draft), JSON.stringify(draft));
}

/** Saves the drafts that a closed or reloaded page left in local storage. */
export function recoverDrafts(): Promise<void> {
  for (const key of Object.keys(localStorage).filter((name) => name.startsWith(STORAGE_PREFIX))) {
    pendingDrafts.add(JSON.parse(localStorage.getItem(key) ?? "") as Draft);
  }
  return flushDrafts();
}

export function flushDrafts(): Promise<void> {
  flushQueue = flushQueue.then(async () => {
    const failures: string[] = [];
    for (const draft of [...pendingDrafts]) {
      await save(draft).catch((error: unknown) => failures.push(errorMessage(error)));
    }
    saveError.value = failures[0] ?? null;
    unsaved.value = pendingDrafts.size > 0;
    if (saveError.value) scheduleFlush(RETRY_MS);
  });
  return flushQueue;
}

function scheduleFlush(milliseconds: number): void {
  clearTimeout(timer);
  timer = window.setTimeout(() => void flushDrafts(), milliseconds);
}

async function save(draft: Draft): Promise<void> {
  const { id, track, revision, editor } = draft;
  const saved = await api.saveTrack(id, { track, based_on: revision, editor });
  localStorage.removeItem(storageKey(draft));
  Object.assign(draft, { id: saved.id, revision: saved.revision });
  if (draft.track === track) pendingDrafts.delete(draft);
  else autosave(draft);
  listener?.(draft, id, saved.name);
}
