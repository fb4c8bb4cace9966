import { signal } from "@preact/signals";

/** The last error stays on screen until the user dismisses it or tries again. */
export const lastError = signal<string | null>(null);
/** A notice tells the user of something that is not an error. */
export const notice = signal<string | null>(null);

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function reportError(error: unknown): void {
  lastError.value = errorMessage(error);
}
