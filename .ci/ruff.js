// Runs ruff's WebAssembly build on the files named, since Debian 12 has no ruff package.
const fs = require("fs");
const { Workspace, PositionEncoding } = require("@astral-sh/ruff-wasm-nodejs");

const workspace = new Workspace(
  {
    "line-length": 100,
    "target-version": "py311",
    lint: { select: ["E", "F", "W", "B", "UP"], ignore: ["B905"] },
  },
  PositionEncoding.Utf16,
);
for (const path of process.argv.slice(2)) {
  for (const finding of workspace.check(fs.readFileSync(path, "utf8"))) {
    console.log(`${path}:${finding.start_location.row}: ${finding.code} ${finding.message}`);
    process.exitCode = 1;
  }
}
