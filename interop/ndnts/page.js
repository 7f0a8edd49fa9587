// A stock NDNts application in a browser. It serves /browser through the forwarder that its address names.
import { produce } from "@ndn/endpoint";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { Data } from "@ndn/packet";
import { WsTransport } from "@ndn/ws-transport";

const face = await WsTransport.createFace({ l3: { local: true } }, new URLSearchParams(location.search).get("forwarder"));
enableNfdPrefixReg(face);
produce("/browser", async ({ name }) => new Data(name, new TextEncoder().encode(location.hostname)));
