import { api } from "../api/client";
import { notice } from "./alerts";
import { flightActive } from "./flight";
import { addFiles, showIdentification } from "./identification";
import { realDroneMode, realFlightActive } from "./link";
import { analysis, dialog, mode } from "./view";

/** Sends dropped flight logs to system identification, and imports any other file as a track. */
export async function handleDroppedFiles(files: File[]): Promise<void> {
  const [first] = files;
  if (!first || realFlightActive.value) return;
  const identifying = mode.value === "analyse" && analysis.value === "identify";
  const isLog = () =>
    api.logColumns(first).then(
      ({ kind }) => kind !== null,
      () => false,
    );
  if (identifying || (await isLog())) {
    showIdentification();
    await addFiles(files);
  } else if (flightActive.value) notice.value = "Stop the flight before importing a track.";
  else if (realDroneMode.value) notice.value = "Switch to the simulator before importing a track.";
  else dialog.value = first;
}
