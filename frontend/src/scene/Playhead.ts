const MAX_LAG_SECONDS = 0.06;

/** Smooths live motion. Samples arrive in bursts, so playback runs just behind the newest one. */
export class Playhead {
  private time = 0;
  private lastFrameMs = 0;

  /** Returns the flight time to draw in this frame, in seconds, given the newest sample's time. */
  advance(newest: number, speed: number, frameMs: number): number {
    const unclamped = this.time + (speed * (frameMs - this.lastFrameMs)) / 1000;
    const oldest = newest - MAX_LAG_SECONDS * Math.max(speed, 1);
    this.time = Math.min(Math.max(unclamped, oldest), newest);
    this.lastFrameMs = frameMs;
    return this.time;
  }
}
