import type { JSX } from "preact";
import {
  assignColumn,
  columnsOf,
  MAPPING_FIELDS,
  type MappingField,
  type MappingKey,
} from "../../analysis/columnMapping";
import { columnMapping, type SelectedLog } from "../../state/identification";
import { download } from "../common/files";
import { Select } from "../common/Select";

export function MappingEditor({ log }: { log: SelectedLog }): JSX.Element {
  const headings = log.headings.filter(Boolean);
  const set = (key: MappingKey, value: unknown) =>
    (columnMapping.value = { ...columnMapping.value, [key]: value });
  const selectColumn = (field: MappingField, componentIndex: number, heading: string) =>
    set(field.key, assignColumn(columnMapping.value, field, componentIndex, heading, headings));
  const asFile = { format: "gaterun-log-mapping", version: 1, ...columnMapping.value };
  return (
    <section class="mapping" aria-label="Mapping">
      <div class="caption">
        <b>Which column of {log.name} is which?</b>
        <button
          type="button"
          class="link"
          onClick={() => download("mapping", "json", JSON.stringify(asFile, null, 2))}
        >
          Export for the command line
        </button>
      </div>
      {MAPPING_FIELDS.map((field) => (
        <div key={field.key} class="fields">
          <span>
            {field.label} {field.optional && <small>optional</small>}
          </span>
          {columnsOf(columnMapping.value, field).map((column, componentIndex) => {
            const component = field.components[componentIndex] ?? "";
            return (
              <select
                key={componentIndex}
                aria-label={`${field.label} ${component}`.trim()}
                value={headings.includes(column) ? column : ""}
                onChange={(event) => selectColumn(field, componentIndex, event.currentTarget.value)}
              >
                <option value="">{component ? `${component}: –` : "–"}</option>
                {headings.map((heading, index) => (
                  <option key={index} value={heading}>
                    {component && `${component}: `}
                    {heading}
                  </option>
                ))}
              </select>
            );
          })}
          {(Object.entries(field.options ?? {}) as [MappingKey, Record<string, string>][]).map(
            ([key, choices]) => (
              <Select<string>
                key={key}
                hideLabel
                label={key.replace("_", " ")}
                choices={choices}
                value={String(columnMapping.value[key] ?? Object.keys(choices)[0])}
                set={(value) => set(key, value)}
              />
            ),
          )}
        </div>
      ))}
    </section>
  );
}
