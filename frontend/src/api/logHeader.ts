const HEADER_BYTES = 200_000;

/**
 * Returns the first lines of a large file, which are enough to identify its columns. The cut falls
 * on a line break, and on a character boundary in UTF-16 and UTF-32.
 */
export async function truncateToHeader(file: File): Promise<File> {
  if (file.size <= HEADER_BYTES) return file;
  const bytes = new Uint8Array(await file.slice(0, HEADER_BYTES).arrayBuffer());
  const end = Math.max(bytes.lastIndexOf(10), bytes.lastIndexOf(13), 0) || HEADER_BYTES;
  return new File([bytes.subarray(0, end - (bytes.includes(0) ? end % 4 : 0))], file.name);
}
