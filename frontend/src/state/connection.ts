import { signal } from "@preact/signals";

export const connection = signal<"connecting" | "connected" | "lost">("connecting");
