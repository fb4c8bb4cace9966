/** Appends the lowest number from 2 that makes the name unique, within 200 characters. */
export function uniqueName(baseName: string, taken: string[]): string {
  let name = baseName;
  for (let number = 2; taken.includes(name); number++) name = `${baseName.slice(0, 195)} ${number}`;
  return name;
}

/** Returns a lower-case file name that has hyphens for everything but letters and digits. */
export function fileName(name: string, suffix: string): string {
  return `${name.replace(/[^\p{L}\p{N}]+/gu, "-").toLowerCase()}.${suffix}`;
}
