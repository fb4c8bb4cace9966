import type { JSX } from "preact";

export function KeyValueList({ entries }: { entries: Record<string, string> }): JSX.Element {
  return (
    <dl class="key-values summary">
      {Object.entries(entries).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
