// Writes the schemas that a run's log carries into the folder named by the argument.
import { mkdirSync, writeFileSync } from "node:fs";
import { argv } from "node:process";
import schemas from "@foxglove/schemas/jsonschema.js";

mkdirSync(argv[2], { recursive: true });
for (const name of ["PoseInFrame", "SceneUpdate"]) {
  writeFileSync(`${argv[2]}/${name}.json`, JSON.stringify(schemas[name]));
}
