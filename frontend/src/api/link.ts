import type { LinkMessage, LinkOrder } from "./types";

const RETRY_MS = 1000;

let socket: WebSocket | undefined;

export function sendOrder(order: LinkOrder): boolean {
  const open = socket?.readyState === WebSocket.OPEN;
  if (open) socket?.send(JSON.stringify(order));
  return open;
}

/** Stays connected for good. A new connection is never the operator of a flight under way. */
export function watchLink(onMessage: (message: LinkMessage) => void): void {
  socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/link/operate`);
  socket.onclose = () => setTimeout(() => watchLink(onMessage), RETRY_MS);
  socket.onmessage = (event: MessageEvent<string>) => {
    // In answer to each status, since a browser slows the timers of a tab that is behind another.
    sendOrder({ type: "present" });
    onMessage(JSON.parse(event.data) as LinkMessage);
  };
}
