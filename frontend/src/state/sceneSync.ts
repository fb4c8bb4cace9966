/** This module keeps the scene in sync with the setup. */
import { effect } from "@preact/signals";
import { api, BusyError } from "../api/client";
import type { Setup } from "../api/types";
import { reportError } from "./alerts";
import { needsSearch } from "./centerline";
import { connection } from "./connection";
import { scene, sceneKey } from "./setup";
import { drawnSetup, racingLineSearch } from "./solutions";

let pending: { setup: Setup; request: AbortController } | undefined;

/** Requests go one at a time and use the newest setup, so that a drag builds no queue. */
async function refreshScene(): Promise<void> {
  const [setup, key] = [drawnSetup.value, sceneKey.value];
  if (connection.value !== "connected" || !setup) return;
  if (pending) {
    // If the server has lost the racing line it searches again, and a drag must not wait for that.
    if (needsSearch(pending.setup) && !needsSearch(setup)) pending.request.abort();
    return;
  }
  const request = new AbortController();
  pending = { setup, request };
  const response = await api.scene(setup, request.signal).catch((error: unknown) => {
    if (error instanceof BusyError) racingLineSearch.forget();
    else if (!request.signal.aborted) reportError(error);
  });
  pending = undefined;
  if (response && key === sceneKey.value) scene.value = response;
  if (setup !== drawnSetup.value || request.signal.aborted) await refreshScene();
}

export function syncScene(): void {
  sceneKey.subscribe(() => (scene.value = null));
  effect(() => void refreshScene());
}
