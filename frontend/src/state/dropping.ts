import { api } from "../api/client";
import { underWay } from "./flight";
import { addFiles, showIdentification } from "./identification";
import { engaged, real } from "./link";
import { notice } from "./problem";
import { dialog, mode, analysis } from "./view";

/** Flight logs go to the identification, wherever they are dropped. Anything else is a track. */
export async function takeDropped(files: File[]): Promise<void> {
  const [first] = files;
  if (!first || engaged.value) return;
  const identifying = mode.value === "analyse" && analysis.value === "identify";
  const isLog = () =>
    api.logColumns(first).then(
      ({ kind }) => kind !== null,
      () => false,
    );
  if (identifying || (await isLog())) {
    showIdentification();
    await addFiles(files);
  } else if (underWay.value) notice.value = "Stop the flight before importing a track.";
  else if (real.value) notice.value = "Switch to the simulator before importing a track.";
  else dialog.value = first;
}
