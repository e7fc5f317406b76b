import assert from "node:assert/strict";
import test from "node:test";
import { read } from "../support/deploy_files.mjs";

// auth0-js 6 names a fork of qs by its git address. package.json overrides that, but Debian's npm
// 9.2 cannot load a lock file that still has the address, and `npm install` may write it back.
test("the lock file takes every package from the registry, and names no registry", () => {
  const { packages } = JSON.parse(read("tests/package-lock.json"));
  for (const [name, { resolved, dependencies = {} }] of Object.entries(packages)) {
    assert.equal(resolved, undefined, name);
    for (const [dependency, range] of Object.entries(dependencies))
      assert.doesNotMatch(
        range,
        /^git|:\/\//,
        `in ${name}, give ${dependency} its override's version`,
      );
  }
});
