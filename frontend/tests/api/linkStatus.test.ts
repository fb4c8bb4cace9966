import { expect, test } from "vitest";
import { urgentPart } from "../../src/api/linkStatus";
import { linkStatusAfter } from "../builders";

test("a change is urgent if it is of the stage or of whether a check passes", () => {
  const checking = (problem: string | null, x = 0) =>
    urgentPart(
      linkStatusAfter([["pre-flight"]], { checks: [{ name: "A", problem }], position: [x, 0, 0] }),
    );
  expect(checking("0.6 m off", 0.6)).toBe(checking("0.7 m off", 0.7));
  expect(checking("0.6 m off")).not.toBe(checking(null));
  expect(urgentPart(linkStatusAfter([["race"]]))).not.toBe(
    urgentPart(linkStatusAfter([["brake"]])),
  );
});
