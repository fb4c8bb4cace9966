import type { FromLinkWorker, ToLinkWorker } from "./linkWorker";
import type { LinkMessage, LinkOrder } from "./types";

let worker: Worker | undefined;
let isOpen = false;

const tellWorker = (message: ToLinkWorker) => worker?.postMessage(message);

/** Sends a command to the real drone's link. Returns false if the socket is not open. */
export function sendLinkCommand(command: LinkOrder): boolean {
  if (isOpen) tellWorker(command);
  return isOpen;
}

/**
 * Opens the link's WebSocket, which reopens whenever it closes. A new connection is never the
 * operator of a flight that is already active.
 */
export function openLinkSocket(onMessage: (message: LinkMessage) => void): void {
  worker = new Worker(new URL("./linkWorker.ts", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }: MessageEvent<FromLinkWorker>) => {
    if ("open" in data) {
      isOpen = data.open;
      return;
    }
    tellWorker("acknowledge");
    onMessage(JSON.parse(data.frame) as LinkMessage);
  };
}
