// Compiles every shader in a folder with Dawn, whose WGSL compiler is independent of wgpu's and
// checks that barriers are in uniform control flow. It needs no GPU.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { create } from "webgpu";

const folder = process.argv[2];
const gpu = create(["backend=null"]);
const device = await (await gpu.requestAdapter()).requestDevice();
const names = readdirSync(folder);
let faults = 0;
for (const name of names) {
  device.pushErrorScope("validation");
  const module = device.createShaderModule({ code: readFileSync(join(folder, name), "utf8") });
  for (const { type, lineNum, message } of (await module.getCompilationInfo()).messages) {
    if (type === "info") continue;
    console.log(`${name}:${lineNum}: ${type}: ${message}`);
    faults += 1;
  }
  await device.popErrorScope();
}
console.log(`Dawn: ${names.length} shaders, ${faults} faults`);
process.exit(faults === 0 && names.length > 0 ? 0 : 1);
