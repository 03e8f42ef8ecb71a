// Submits a JSON job file and watches it, with nothing but the .proto files.
//   npm install && node solve.js 127.0.0.1:50051 ../plant-11.json
// FLOORWRIGHT_API_KEY and FLOORWRIGHT_CA are used if they are set.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [address, jobFile] = process.argv.slice(2);
const { FLOORWRIGHT_API_KEY: key, FLOORWRIGHT_CA: authority } = process.env;

const definition = protoLoader.loadSync("floorwright/v1/layout_service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
});
const { LayoutService } = grpc.loadPackageDefinition(definition).floorwright.v1;
const credentials = authority
  ? grpc.credentials.createSsl(readFileSync(authority))
  : grpc.credentials.createInsecure();
// A proxy must not see the calls to this machine, nor their key.
const isLocal = /^(unix:|localhost:|127\.|\[::1\]:)/.test(address);
const client = new LayoutService(address, credentials, { "grpc.enable_http_proxy": +!isLocal });
const metadata = new grpc.Metadata();
if (key) metadata.set("authorization", `Bearer ${key}`);

try {
  // The loader drops fields that it does not know, so the file must be in full, with snake_case.
  const request = {
    problem: JSON.parse(readFileSync(jobFile, "utf8")),
    options: { time_limit_seconds: 10 },
    request_id: randomUUID(),
  };
  const { job } = await promisify(client.createJob).call(client, request, metadata);
  for await (const { event } of client.watchJob({ job_id: job.id }, metadata)) {
    console.log(event.type, event.result?.objective ?? "");
    if (event.type === "EVENT_TYPE_ENDED") console.log(JSON.stringify(event.result));
  }
} catch (error) {
  console.error(error.details ?? error.message);
  process.exitCode = 1;
} finally {
  client.close();
}
