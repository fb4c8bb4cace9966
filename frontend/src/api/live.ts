import type { LiveMessage } from "./types";

const BEAT_MS = 1000;
/** Counted in beats and not in seconds, so that a page that was busy or asleep is not misled. */
const MOST_SILENT_BEATS = 3;

/** Stays connected for good. After a reconnection the server sends the current flight again. */
export function watchLive(
  onMessage: (message: LiveMessage) => void,
  onConnection: (connected: boolean) => void,
): void {
  const socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/live`);
  let silentBeats = 0;
  // A socket whose network has gone stays open for minutes, unless something is asked of it.
  const heart = setInterval(() => {
    if (++silentBeats > MOST_SILENT_BEATS) retry();
    else if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type: "ping" }));
  }, BEAT_MS);

  function retry(): void {
    clearInterval(heart);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    onConnection(false);
    setTimeout(() => watchLive(onMessage, onConnection), BEAT_MS);
  }

  socket.onopen = () => onConnection(true);
  socket.onclose = retry;
  socket.onmessage = (event: MessageEvent<string>) => {
    silentBeats = 0;
    onMessage(JSON.parse(event.data) as LiveMessage);
  };
}
