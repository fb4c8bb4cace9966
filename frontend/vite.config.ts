import { defineConfig } from "vitest/config";

export default defineConfig({
  build: { chunkSizeWarningLimit: 1000, license: { fileName: "licenses.md" } },
  server: { proxy: { "/api": { target: "http://127.0.0.1:8400", ws: true } } },
  // The tested modules are pure, so the test files can share one worker.
  test: { include: ["tests/**/*.test.ts"], setupFiles: ["tests/setup.ts"], isolate: false },
});
