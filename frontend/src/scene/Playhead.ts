const MOST_BEHIND_SECONDS = 0.06;

/** Samples arrive in bursts. This runs just behind the newest, so that motion is smooth. */
export class Playhead {
  private time = 0;
  private lastFrame = 0;

  /** The flight time to show in the frame at `now` (ms). */
  advance(newest: number, speed: number, now: number): number {
    const free = this.time + (speed * (now - this.lastFrame)) / 1000;
    const oldest = newest - MOST_BEHIND_SECONDS * Math.max(speed, 1);
    this.time = Math.min(Math.max(free, oldest), newest);
    this.lastFrame = now;
    return this.time;
  }
}
