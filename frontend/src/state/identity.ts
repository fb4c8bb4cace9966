export function newId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** This id distinguishes this tab's saves from those of other tabs. */
export const EDITOR_ID = newId();

/**
 * Returns canonical JSON for comparing values: keys are sorted, and null or ignored ones dropped.
 */
export function fingerprint(value: unknown, ignoredKeys: string[] = []): string {
  return JSON.stringify(value, (_key, nested: unknown) => {
    if (!nested || typeof nested !== "object" || Array.isArray(nested)) return nested;
    const kept = Object.entries(nested).filter(
      ([key, field]) => field !== null && !ignoredKeys.includes(key),
    );
    return Object.fromEntries(kept.sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}
