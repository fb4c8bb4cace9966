import type { JSX } from "preact";
import { link, linkIsStale } from "../../state/link";
import { healthRows } from "../../text/describeLink";

export function Checklist(): JSX.Element | null {
  const checks = link.value?.checks;
  if (!checks?.length) return null;
  return (
    <section aria-label="Pre-flight checks">
      <h2>Pre-flight checks</h2>
      <ul class="checklist">
        {checks.map(({ name, problem }) => (
          <li key={name}>
            <b class={problem ? "bad" : "good"}>{problem ? "✕" : "✓"}</b>
            <div>
              {name}
              {problem && <p class="bad multiline">{problem}</p>}
            </div>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function LinkHealth(): JSX.Element | null {
  if (!link.value) return null;
  return (
    <section aria-label="Link health" class={linkIsStale.value ? "stale" : ""}>
      <h2>Link health</h2>
      <dl class="key-values summary health">
        {healthRows(link.value).map(({ name, text, fault, tooltip }) => (
          <div key={name} title={tooltip}>
            <dt>{name}</dt>
            <dd class={fault ? "bad" : ""}>{text}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function SupervisorLog(): JSX.Element | null {
  const log = link.value?.log;
  if (!log?.length) return null;
  return (
    <section aria-label="Supervisor">
      <h2>Supervisor</h2>
      <ol class="log">
        {log.toReversed().map(({ clock, stage, reason, alarm }) => (
          <li key={clock}>
            <span class="muted">{new Date(1000 * clock).toTimeString().slice(0, 8)}</span>
            <span class={alarm ? "bad" : ""}>
              <b>{stage}</b>: {reason}
            </span>
          </li>
        ))}
      </ol>
    </section>
  );
}
