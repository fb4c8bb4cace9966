import type { LinkMessage, LinkOrder } from "./types";

const RECONNECT_MS = 1000;

let socket: WebSocket | undefined;

/** Sends a command to the real drone's link. Returns false if the socket is not open. */
export function sendLinkCommand(command: LinkOrder): boolean {
  const isOpen = socket?.readyState === WebSocket.OPEN;
  if (isOpen) socket?.send(JSON.stringify(command));
  return isOpen;
}

/**
 * Opens the link's WebSocket, and reopens it whenever it closes. A new connection is never the
 * operator of a flight that is already active.
 */
export function openLinkSocket(onMessage: (message: LinkMessage) => void): void {
  socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/link/operate`);
  socket.onclose = () => setTimeout(() => openLinkSocket(onMessage), RECONNECT_MS);
  socket.onmessage = (event: MessageEvent<string>) => {
    // The heartbeat replies to each status, because browsers throttle timers in background tabs.
    sendLinkCommand({ type: "present" });
    onMessage(JSON.parse(event.data) as LinkMessage);
  };
}
