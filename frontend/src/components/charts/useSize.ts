import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** The size of the element that is given `host` as its ref. */
export function useSize(): {
  host: RefObject<HTMLDivElement | null>;
  width: number;
  height: number;
} {
  const host = useRef<HTMLDivElement>(null);
  const [[width, height], setSize] = useState([400, 300]);
  useLayoutEffect(() => {
    const element = host.current;
    if (!element) return;
    const resizing = new ResizeObserver(() => setSize([element.clientWidth, element.clientHeight]));
    resizing.observe(element);
    return () => resizing.disconnect();
  }, []);
  return { host, width, height };
}
