/** The open track: where it came from, its edits, and their history. */
import { batch, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Track, TrackEntry } from "../api/types";
import { autosave, type Draft, flush, onSaved, recoverDrafts, unsaved } from "./autosave";
import { EDITOR, fingerprint, newId } from "./identity";
import { notice, problem, report } from "./problem";
import { address, setAddress } from "./view";

const FIRST_TRACK = "split-s";
const UNDO_STEPS = 500;

export const library = signal<TrackEntry[]>([]);
export const track = signal<Track | null>(null);
/** Empty for a track that only came with a flight. */
export const trackId = signal("");
/** Counts the tracks that have been opened, for what must start afresh with each. */
export const opened = signal(0);
/** The id of the track that is on its way. Nothing may be flown on the one that it replaces. */
export const opening = signal<string | null>(null);
export const history = signal<{ past: Track[]; future: Track[] }>({ past: [], future: [] });

/** Null until a built-in track is first edited. */
let draft: Draft | null = null;
let lastGesture: unknown;

export function show(shown: Track, id = "", revision = 0): void {
  draft = revision ? { id, revision, editor: EDITOR, track: shown } : null;
  lastGesture = undefined;
  batch(() => {
    track.value = shown;
    history.value = { past: [], future: [] };
    opened.value++;
    setId(id);
  });
}

export async function openTrack(id: string): Promise<void> {
  opening.value = id;
  problem.value = notice.value = null;
  try {
    await flush();
    const found = await api.track(id);
    if (opening.value === id) show(found.track, id, found.revision);
  } finally {
    if (opening.value === id) opening.value = null;
  }
}

export function addToLibrary(added: Track): void {
  batch(() => {
    show({ ...added, name: unusedName(added.name) });
    if (track.value) commit(track.value);
  });
}

export async function deleteTrack(): Promise<void> {
  await flush();
  await api.deleteTrack(trackId.value);
  await Promise.all([openTrack(FIRST_TRACK), refreshLibrary()]);
}

/** Edits that name the same `gesture` in a row, such as one drag, are undone together. */
export function edit(change: (before: Track) => Track, gesture?: unknown): void {
  let before = track.value;
  if (!before) return;
  if (fingerprint(change(before)) === fingerprint(before)) return;
  if (!draft) {
    before = { ...before, name: unusedName(`${before.name.slice(0, 190)} copy`) };
    notice.value = `You are now editing “${before.name}”. The original is unchanged.`;
  }
  const after = change(before);
  const { past } = history.value;
  const continued = gesture !== undefined && gesture === lastGesture;
  lastGesture = gesture;
  history.value = { past: continued ? past : [...past, before].slice(-UNDO_STEPS), future: [] };
  commit(after);
}

export function undo(): void {
  const { past, future } = history.value;
  const [now, previous] = [track.value, past.at(-1)];
  if (now && previous) restore(previous, past.slice(0, -1), [now, ...future]);
}

export function redo(): void {
  const { past, future } = history.value;
  const [now, next] = [track.value, future[0]];
  if (now && next) restore(next, [...past, now], future.slice(1));
}

function restore(restored: Track, past: Track[], future: Track[]): void {
  lastGesture = undefined;
  history.value = { past, future };
  commit(restored);
}

function commit(changed: Track): void {
  draft ??= { id: newId(), revision: 0, editor: EDITOR, track: changed };
  draft.track = track.value = changed;
  setId(draft.id);
  autosave(draft);
}

function setId(id: string): void {
  if (id === trackId.value) return;
  trackId.value = id;
  setAddress("track", id);
}

function unusedName(wanted: string): string {
  const taken = new Set(library.value.map(({ name }) => name));
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted.slice(0, 195)} ${number}`;
  return name;
}

async function refreshLibrary(): Promise<void> {
  library.value = await api.tracks();
}

onSaved((saved, formerId, name) => {
  if (saved.id !== formerId) {
    notice.value = `This track was also changed in another tab. Your version is kept as “${name}”.`;
    if (saved === draft) commit({ ...saved.track, name });
    else if (address("track") === formerId && !track.value) setAddress("track", saved.id);
  }
  refreshLibrary().catch(report);
});

/** Called whenever the server is reached, and whenever this tab comes to the front. */
export async function synchronise(): Promise<void> {
  await (track.value ? flush() : recoverDrafts());
  const listing = refreshLibrary();
  if (!track.value) {
    const id = address("track") ?? FIRST_TRACK;
    const found = await api.track(id).then(
      (it) => ({ ...it, id }),
      async () => ({ ...(await api.track(FIRST_TRACK)), id: FIRST_TRACK }),
    );
    if (!track.peek()) show(found.track, found.id, found.revision);
  }
  await listing;
  await takeOtherTabsEdits();
}

async function takeOtherTabsEdits(): Promise<void> {
  const [mine, before] = [draft, track.value];
  const listed = library.value.find(({ id }) => id === mine?.id);
  if (!mine || !before || !listed || listed.revision <= mine.revision) return;
  const newer = await api.track(mine.id);
  if (unsaved.value || track.value !== before) return;
  Object.assign(mine, newer);
  history.value = { past: [...history.value.past, before], future: [] };
  track.value = newer.track;
}
