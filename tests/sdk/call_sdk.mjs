// Makes one call with an unmodified SDK and prints the result. It is a process of its own because
// Node.js reads NODE_EXTRA_CA_CERTS only at its start.
import { createRequire } from "node:module";

const [sdk, options, method, fields] = JSON.parse(process.argv[2]);
const { AuthenticationClient, WebAuth } = createRequire(import.meta.url)(sdk);
const client = WebAuth ? new WebAuth(options) : new AuthenticationClient(options);
const [group, name] = method.split(".");
client[group][name](fields, (error, result) => {
  console.log(
    JSON.stringify(error ? { error: error.code ?? error.name, status: error.statusCode } : result),
  );
});
