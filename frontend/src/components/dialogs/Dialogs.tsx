import type { JSX } from "preact";
import { api } from "../../api/client";
import type { Track } from "../../api/types";
import { COMMANDS } from "../../design/commands";
import { track } from "../../state/document";
import { chosenDrone } from "../../state/drones";
import { notice, report } from "../../state/problem";
import { type Confirmation, dialog } from "../../state/view";
import { closeDialog, Dialog } from "../common/Dialog";
import { download } from "../common/files";
import { DroneDialog } from "./DroneDialog";
import { ImportDialog } from "./ImportDialog";

const EXPORTS = [
  ["json", "json", "gaterun JSON", "Everything. Flies with gaterun fly."],
  ["csv", "csv", "CSV", "Gates and start, for a spreadsheet."],
  ["togt", "yaml", "TOGT YAML", "Gates and start, for the TOGT planner."],
] as const;

export function Dialogs(): JSX.Element | null {
  const [open, shown, drone] = [dialog.value, track.value, chosenDrone.value];
  if (open instanceof File)
    return <ImportDialog key={`${open.name} ${open.lastModified}`} file={open} />;
  if (open && typeof open === "object") return <Confirm {...open} />;
  if (open === "help") return <Help />;
  if (open === "drone" && drone) return <DroneDialog entry={drone} />;
  if (open === "export" && shown) return <Export shown={shown} />;
  return null;
}

function Help(): JSX.Element {
  return (
    <Dialog title="Keyboard and mouse" closeLabel="Close">
      <p>
        Drag the background to move the camera, right-drag to pan, and scroll to zoom. Shift-click
        selects more; hold Alt while dragging to ignore the snap. Tab and Enter select a gate.
      </p>
      <dl class="figures shortcuts">
        {COMMANDS.map(({ label, keys }) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>
              {Object.keys(keys).map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}

function Export({ shown }: { shown: Track }): JSX.Element {
  const save = ([target, suffix]: (typeof EXPORTS)[number]) => {
    closeDialog();
    api.exportTrack(shown, target).then(({ text, notices }) => {
      download(shown.name, suffix, text);
      notice.value = notices.join(" ") || null;
    }, report);
  };
  return (
    <Dialog title={`Export “${shown.name}”`}>
      {EXPORTS.map((format) => (
        <p key={format[0]} class="export">
          <button type="button" onClick={() => save(format)}>
            {format[2]}
          </button>
          {format[3]}
        </p>
      ))}
    </Dialog>
  );
}

function Confirm({ verb, name, consequence, act }: Confirmation): JSX.Element {
  const confirmed = () => {
    closeDialog();
    act().catch(report);
  };
  return (
    <Dialog
      title={`${verb} ${name}?`}
      closeLabel={verb === "Delete" ? "Cancel" : "Keep it"}
      actions={
        <button type="button" class="primary danger" onClick={confirmed}>
          {verb}
        </button>
      }
    >
      <p>{consequence}</p>
    </Dialog>
  );
}
