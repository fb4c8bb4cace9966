import { Fragment, type JSX } from "preact";
import {
  assignColumn,
  columnsOf,
  fieldsOf,
  mappedColumns,
  mappingDocument,
  type MappingField,
  type MappingKey,
} from "../../analysis/columnMapping";
import { columnMapping, type SelectedLog, updateMapping } from "../../state/identification";
import { download } from "../common/files";
import { Select } from "../common/Select";
import { ThrustCurveEditor } from "./ThrustCurveEditor";

export function MappingEditor({ log }: { log: SelectedLog }): JSX.Element {
  const headings = log.headings.filter(Boolean);
  const save = () =>
    download("mapping", "json", JSON.stringify(mappingDocument(columnMapping.value), null, 2));
  return (
    <section class="mapping" aria-label="Mapping">
      <div class="caption">
        <b>Which column of {log.name} is which?</b>
        <button type="button" class="link" onClick={save}>
          Export for the command line
        </button>
      </div>
      {fieldsOf(columnMapping.value).map((field) => (
        // The two kinds of attitude share a key, so that their choice keeps the focus.
        <Fragment key={isAttitude(field) ? "attitude" : field.key}>
          <FieldRow field={field} headings={headings} />
          {field.key === "voltage" && <ThrustCurveEditor />}
        </Fragment>
      ))}
      <NegatedColumns headings={headings} />
    </section>
  );
}

function isAttitude({ key }: MappingField): boolean {
  return key === "quat_wxyz" || key === "euler_rpy";
}

function FieldRow({ field, headings }: { field: MappingField; headings: string[] }): JSX.Element {
  const mapping = columnMapping.value;
  const selectColumn = (componentIndex: number, heading: string) =>
    updateMapping({ [field.key]: assignColumn(mapping, field, componentIndex, heading, headings) });
  // A range of commands holds only in the unit that it was given in.
  const selectOption = (key: MappingKey, value: string) =>
    updateMapping({ [key]: value, ...(key === "rotors_unit" && { command_range: null }) });
  return (
    <div class="fields">
      {isAttitude(field) ? (
        <Select<string>
          hideLabel
          label="Attitude"
          choices={{ quat_wxyz: "Quaternion", euler_rpy: "Euler angles" }}
          value={field.key}
          set={(key) => updateMapping({ euler_rpy: key === "euler_rpy" ? ["", "", ""] : null })}
        />
      ) : (
        <span>
          {field.label} {field.optional && <small>optional</small>}
        </span>
      )}
      {columnsOf(mapping, field).map((column, componentIndex) => {
        const component = field.components[componentIndex] ?? "";
        return (
          <select
            key={componentIndex}
            aria-label={`${field.label} ${component}`.trim()}
            value={headings.includes(column) ? column : ""}
            onChange={(event) => selectColumn(componentIndex, event.currentTarget.value)}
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
            value={String(mapping[key] ?? Object.keys(choices)[0])}
            set={(value) => selectOption(key, value)}
          />
        ),
      )}
    </div>
  );
}

function NegatedColumns({ headings }: { headings: string[] }): JSX.Element {
  const columns = mappedColumns(columnMapping.value).filter((column) => headings.includes(column));
  const negated = columnMapping.value.negate?.filter((column) => columns.includes(column)) ?? [];
  const others = columns.filter((column) => !negated.includes(column));
  return (
    <div class="fields">
      <span>
        Reversed sign <small>optional</small>
      </span>
      <Select<string>
        hideLabel
        label="Reverse the sign of a column"
        tooltip="For a column that the log has with the opposite sign, such as a Crazyflie's pitch"
        choices={{ "": "Add a column", ...Object.fromEntries(others.map((name) => [name, name])) }}
        value=""
        set={(column) => updateMapping({ negate: [...negated, column] })}
      />
      <div class="group" style={{ gridColumn: "3 / -1" }}>
        {negated.map((column) => (
          <button
            key={column}
            type="button"
            aria-label={`Keep the sign of ${column}`}
            onClick={() => updateMapping({ negate: negated.filter((other) => other !== column) })}
          >
            {column} ×
          </button>
        ))}
      </div>
    </div>
  );
}
