/** This module holds the open track, applies edits to it and keeps their undo history. */
import { batch, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Track, TrackEntry } from "../api/types";
import { uniqueName } from "../text/names";
import { lastError, notice, reportError } from "./alerts";
import { autosave, type Draft, flushDrafts, onSaved, recoverDrafts, unsaved } from "./autosave";
import { EDITOR_ID, fingerprint, newId } from "./identity";
import { getUrlParam, setUrlParam } from "./view";

const DEFAULT_TRACK_ID = "split-s";
const MAX_UNDO_STEPS = 500;

export const library = signal<TrackEntry[]>([]);
export const track = signal<Track | null>(null);
/** The id is empty for a track that came with a flight and is not in the library. */
export const trackId = signal("");
/** This increases whenever a track is opened, so that per-track state can reset itself. */
export const openCount = signal(0);
/** While this track loads, flying is disabled, so that the previous one is not flown by mistake. */
export const loadingTrackId = signal<string | null>(null);
export const undoHistory = signal<{ past: Track[]; future: Track[] }>({ past: [], future: [] });

/** The draft is null until a built-in track is first edited. */
let draft: Draft | null = null;
let lastGesture: unknown;

export function setOpenTrack(newTrack: Track, id = "", revision = 0): void {
  draft = revision ? { id, revision, editor: EDITOR_ID, track: newTrack } : null;
  lastGesture = undefined;
  batch(() => {
    track.value = newTrack;
    undoHistory.value = { past: [], future: [] };
    openCount.value++;
    setId(id);
  });
}

export async function openTrack(id: string): Promise<void> {
  loadingTrackId.value = id;
  lastError.value = notice.value = null;
  try {
    await flushDrafts();
    const loaded = await api.track(id);
    if (loadingTrackId.value === id) setOpenTrack(loaded.track, id, loaded.revision);
  } finally {
    if (loadingTrackId.value === id) loadingTrackId.value = null;
  }
}

export function addToLibrary(added: Track): void {
  batch(() => {
    setOpenTrack({ ...added, name: unusedName(added.name) });
    if (track.value) commit(track.value);
  });
}

export async function deleteTrack(): Promise<void> {
  await flushDrafts();
  await api.deleteTrack(trackId.value);
  await Promise.all([openTrack(DEFAULT_TRACK_ID), refreshLibrary()]);
}

/**
 * Applies an edit. Consecutive edits with the same `gesture`, such as a drag, are one undo step.
 */
export function edit(change: (before: Track) => Track, gesture?: unknown): void {
  let before = track.value;
  if (!before) return;
  if (fingerprint(change(before)) === fingerprint(before)) return;
  if (!draft) {
    before = { ...before, name: unusedName(`${before.name.slice(0, 190)} copy`) };
    notice.value = `You are now editing “${before.name}”. The original is unchanged.`;
  }
  const after = change(before);
  const { past } = undoHistory.value;
  const sameGesture = gesture !== undefined && gesture === lastGesture;
  lastGesture = gesture;
  undoHistory.value = {
    past: sameGesture ? past : [...past, before].slice(-MAX_UNDO_STEPS),
    future: [],
  };
  commit(after);
}

export function undo(): void {
  const { past, future } = undoHistory.value;
  const [current, previous] = [track.value, past.at(-1)];
  if (current && previous) restore(previous, past.slice(0, -1), [current, ...future]);
}

export function redo(): void {
  const { past, future } = undoHistory.value;
  const [current, next] = [track.value, future[0]];
  if (current && next) restore(next, [...past, current], future.slice(1));
}

function restore(restored: Track, past: Track[], future: Track[]): void {
  lastGesture = undefined;
  undoHistory.value = { past, future };
  commit(restored);
}

function commit(changed: Track): void {
  draft ??= { id: newId(), revision: 0, editor: EDITOR_ID, track: changed };
  draft.track = track.value = changed;
  setId(draft.id);
  autosave(draft);
}

function setId(id: string): void {
  if (id === trackId.value) return;
  trackId.value = id;
  setUrlParam("track", id);
}

function unusedName(baseName: string): string {
  return uniqueName(
    baseName,
    library.value.map(({ name }) => name),
  );
}

async function refreshLibrary(): Promise<void> {
  library.value = await api.tracks();
}

onSaved((saved, previousId, name) => {
  if (saved.id !== previousId) {
    notice.value = `This track was also changed in another tab. Your version is kept as “${name}”.`;
    if (saved === draft) commit({ ...saved.track, name });
    else if (getUrlParam("track") === previousId && !track.value) setUrlParam("track", saved.id);
  }
  refreshLibrary().catch(reportError);
});

/** Saves pending edits and reloads the library. It runs on each connection and tab focus. */
export async function syncTracks(): Promise<void> {
  await (track.value ? flushDrafts() : recoverDrafts());
  const listing = refreshLibrary();
  if (!track.value) {
    const id = getUrlParam("track") ?? DEFAULT_TRACK_ID;
    const loaded = await api.track(id).then(
      (stored) => ({ ...stored, id }),
      async () => ({ ...(await api.track(DEFAULT_TRACK_ID)), id: DEFAULT_TRACK_ID }),
    );
    if (!track.peek()) setOpenTrack(loaded.track, loaded.id, loaded.revision);
  }
  await listing;
  await loadNewerRevision();
}

/** Loads the open track again if another tab has saved a newer revision of it. */
async function loadNewerRevision(): Promise<void> {
  const [ownDraft, before] = [draft, track.value];
  const listed = library.value.find(({ id }) => id === ownDraft?.id);
  if (!ownDraft || !before || !listed || listed.revision <= ownDraft.revision) return;
  const newer = await api.track(ownDraft.id);
  if (unsaved.value || track.value !== before) return;
  Object.assign(ownDraft, newer);
  undoHistory.value = { past: [...undoHistory.value.past, before], future: [] };
  track.value = newer.track;
}
