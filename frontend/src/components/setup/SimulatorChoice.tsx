import type { JSX } from "preact";
import type { SimulatorId } from "../../api/types";
import { labelsById, simulators } from "../../state/registries";
import { requestedSimulator, simulatorId } from "../../state/simulation";
import { Select } from "../common/Select";

export function SimulatorChoice({ label }: { label: string }): JSX.Element {
  const selected = simulators.value.find(({ id }) => id === simulatorId.value);
  return (
    <Select<SimulatorId>
      label={label}
      tooltip={selected?.description}
      choices={labelsById(simulators.value)}
      value={selected?.id}
      set={(id) => (requestedSimulator.value = id)}
    />
  );
}
