// A stock NDNts application. Usage: node peer.js serve|announce|fetch|discover|status NAME
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";

import { produce } from "@ndn/endpoint";
import { CsInfo, enableNfdPrefixReg, FaceStatus, list, PrefixAnn, RibEntry, StrategyChoice } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { AltUri, Name } from "@ndn/packet";
import { BufferChunkSource, discoverVersion, fetch, serve } from "@ndn/segmented-object";

const [action, uri] = process.argv.slice(2);
const name = new Name(uri);
const face = await UnixTransport.createFace({}, new URL(process.env.NDN_CLIENT_TRANSPORT).pathname);
enableNfdPrefixReg(face, { PrefixAnn });

async function print(object) {
  await pipeline(fetch(object).chunks(), process.stdout, { end: false });
  face.close();
}

await {
  async serve() {
    serve(name, new BufferChunkSource(await buffer(process.stdin)));
  },
  async announce() {
    const announcement = await PrefixAnn.build({ announced: name, expirationPeriod: 3_600_000 });
    produce(name, async () => undefined, { announcement });
  },
  fetch: () => print(name),
  discover: async () => print(await discoverVersion(name)),
  async status() {
    console.log(`capacity ${(await list(CsInfo))[0].capacity}`);
    for (const entry of await list(FaceStatus)) console.log(`face ${entry.uri}`);
    for (const entry of await list(RibEntry)) console.log(`route ${AltUri.ofName(entry.name)}`);
    for (const entry of await list(StrategyChoice)) console.log(`strategy ${AltUri.ofName(entry.strategy)}`);
    face.close();
  },
}[action]();
