// The ways to put the page on a network: with TLS of its own, behind nginx, and without TLS.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { eventually, type Lab, labTest, onPath, sample } from "./lab";
import { BRACKET } from "./parts";
import { clickOpen, open, sees } from "./visitor";

function makeCertificate(lab: Lab): void {
  const words =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost " +
    "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
  execFileSync("openssl", words.split(" "), { cwd: lab.folder, stdio: "ignore" });
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect").then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}

async function opensEverywhere(lab: Lab, url: string): Promise<void> {
  const link = await lab.invite(url, "full", "--devices 2");
  const browser = await lab.launch(["--ignore-certificate-errors"]);
  await sees(await open(await browser.newPage(), link), "kept for offline use");
  await assert.rejects(lab.run("ann", `fetch ${link}`), /is not trusted.*SSL_CERT_FILE/);
  assert.match(await lab.run("ann", `fetch ${link}`, { SSL_CERT_FILE: lab.path("cert.pem") }), /^3 of 3 features/);
}

labTest("with its own TLS, a browser and the native client open one link", async (lab) => {
  await lab.publish(BRACKET);
  makeCertificate(lab);
  const { url } = await lab.serve("--web 127.0.0.1:0 --tls-cert cert.pem --tls-key key.pem");
  assert.match(url, /^https:/);
  await opensEverywhere(lab, url);
});

labTest("so they do under a path behind nginx, set up as the manual says", async (lab) => {
  const nginx = onPath("nginx");
  if (nginx === undefined) {
    assert.equal(process.env.SWITCHFACE_REQUIRE_BROWSER, undefined, "nginx is not installed");
    return console.log("skipped a browser test: nginx is not installed");
  }
  await lab.publish(BRACKET);
  makeCertificate(lab);
  const [server, port] = [await lab.serve("--web 127.0.0.1:0 --trust-proxy 127.0.0.1"), await freePort()];
  const location = sample("configs/nginx.conf").replaceAll("127.0.0.1:8080", `127.0.0.1:${server.port}`);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  lab.write(
    "nginx.conf",
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log access.log; ${folders.join(" ")}
      server { listen 127.0.0.1:${port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;\n${location} } }`,
  );
  lab.start(nginx, `-p ${lab.folder} -c nginx.conf -e stderr`);
  await eventually("nginx", () => isListening(port));
  await opensEverywhere(lab, `https://127.0.0.1:${port}/cad`);
});

labTest("without TLS under another name than localhost, the page works only if that is allowed", async (lab) => {
  await lab.publish(BRACKET);
  const { port } = await lab.serve("--web 127.0.0.1:0 --insecure-http");
  const browser = await lab.launch(["--host-resolver-rules=MAP cad.test 127.0.0.1", "--no-proxy-server"]);
  const page = await open(await browser.newPage(), await lab.invite(`http://cad.test:${port}`));
  assert.equal(await page.evaluate(() => isSecureContext), false);
  await page.reload();
  await sees(page, "up to date");
  await clickOpen(page, await lab.invite(`http://cad.test:${(await lab.serve()).port}`));
  await sees(page, "This page came without HTTPS");
});
