/**
 * This Web Worker holds the link's WebSocket, so that the operator's heartbeat does not wait for
 * the page's main thread. It reopens the socket whenever it closes.
 */
import type { LinkOrder } from "./types";

/** The page acknowledges each frame that it has been passed. */
export type ToLinkWorker = LinkOrder | "acknowledge";
export type FromLinkWorker = { frame: string } | { open: boolean };

const RECONNECT_MS = 1000;
/** A frozen page cannot kill the drone, so its heartbeat must end. This is 2 s of statuses. */
const MAX_UNACKNOWLEDGED_FRAMES = 40;

let socket: WebSocket | undefined;
let unacknowledged = 0;

const tellPage = (message: FromLinkWorker) => postMessage(message);

function send(command: LinkOrder): void {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

function connect(): void {
  socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/link/operate`);
  socket.onopen = () => tellPage({ open: true });
  socket.onclose = () => {
    tellPage({ open: false });
    setTimeout(connect, RECONNECT_MS);
  };
  socket.onmessage = (event: MessageEvent<string>) => {
    if (unacknowledged >= MAX_UNACKNOWLEDGED_FRAMES) return;
    unacknowledged++;
    // The heartbeat replies to each status, because browsers throttle timers in background tabs.
    send({ type: "present" });
    tellPage({ frame: event.data });
  };
}

onmessage = ({ data }: MessageEvent<ToLinkWorker>) => {
  if (data === "acknowledge") unacknowledged--;
  else send(data);
};
connect();
