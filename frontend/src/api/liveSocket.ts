import type { LiveMessage } from "./types";

const HEARTBEAT_MS = 1000;
/** The timeout counts heartbeats, not seconds, so that a busy or suspended tab does not trip it. */
const MAX_MISSED_HEARTBEATS = 3;

/**
 * Opens the telemetry WebSocket, and reopens it whenever it closes or times out. After a
 * reconnection the server sends the current flight again.
 */
export function openLiveSocket(
  onMessage: (message: LiveMessage) => void,
  onConnection: (connected: boolean) => void,
): void {
  const socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/live`);
  let missedHeartbeats = 0;
  // Without pings, a socket stays open for minutes after its network is lost.
  const heartbeat = setInterval(() => {
    if (++missedHeartbeats > MAX_MISSED_HEARTBEATS) reconnect();
    else if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type: "ping" }));
  }, HEARTBEAT_MS);

  function reconnect(): void {
    clearInterval(heartbeat);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    onConnection(false);
    setTimeout(() => openLiveSocket(onMessage, onConnection), HEARTBEAT_MS);
  }

  socket.onopen = () => onConnection(true);
  socket.onclose = reconnect;
  socket.onmessage = (event: MessageEvent<string>) => {
    missedHeartbeats = 0;
    onMessage(JSON.parse(event.data) as LiveMessage);
  };
}
