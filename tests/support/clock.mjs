// Sets a program's wall clock, and leaves its steady clock alone.
import assert from "node:assert/strict";
import fs from "node:fs";

/** The environment in which the clock is off by what `offsetFile` says now, such as `+11m`. */
export function fakeClock(offsetFile) {
  const library = fs
    .readdirSync("/usr/lib")
    .map((folder) => `/usr/lib/${folder}/faketime/libfaketimeMT.so.1`)
    .find(fs.existsSync);
  assert.ok(library, "libfaketime is not installed");
  return {
    LD_PRELOAD: library,
    FAKETIME_TIMESTAMP_FILE: offsetFile,
    FAKETIME_NO_CACHE: "1",
    FAKETIME_DONT_FAKE_MONOTONIC: "1",
    FAKETIME_FORCE_MONOTONIC_FIX: "0",
  };
}
