import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Tracks the size in pixels of the element that has `host` as its ref. */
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
    const resizeObserver = new ResizeObserver(() =>
      setSize([element.clientWidth, element.clientHeight]),
    );
    resizeObserver.observe(element);
    return () => resizeObserver.disconnect();
  }, []);
  return { host, width, height };
}
