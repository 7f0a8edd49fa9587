package configimport

import (
	"net/netip"
	"os"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// convertNDNd reports false if the tree has none of ndnd's sections.
// An absent key stands for ndnd's default, which is not always ours.
func convertNDNd(c *converter, root *node) bool {
	sections := []string{"core", "faces", "fw", "mgmt", "tables"}
	// The file of "ndnd daemon" holds that of "ndnd fw run" under fw, beside the router's.
	if root.hasAny("dv") || root.get("fw").hasAny(sections...) {
		c.omitIfPresent(root.get("dv"), "routing is a program of its own; keep this section for ndnd dv")
		root = root.get("fw")
	} else if !root.hasAny(sections...) {
		return false
	}
	c.logLevel(root.get("core").get("log_level"))
	c.omitUnless(root.get("core").get("log_file"), "", "the log goes to standard error")
	for _, section := range []*node{root.get("faces"), root.get("fw")} {
		c.omitUnless(section.get("queue_size"), "1024", "queues are bounded in bytes; see limits.send_queue_bytes")
		c.omitUnless(section.get("lock_threads_to_cores"), "false", "use taskset, or CPUAffinity= in the systemd unit")
	}
	c.Config.Workers = c.number(root.get("fw").get("threads"), 8, 1, core.MaxWorkers)
	c.ndndFaces(root.get("faces"))
	c.ndndTables(root.get("tables"))
	if c.flag(root.get("mgmt").get("allow_localhop"), false) {
		c.Config.Management.RemoteRules = "trust-anchor {\n  type any\n}\n"
	}
	return true
}

func (c *converter) ndndFaces(faces *node) {
	listen := &c.Config.Listen
	c.Config.Faces.CongestionMarking = c.flag(faces.get("congestion_marking"), true)
	c.ndndUDP(faces.get("udp"))

	tcp := faces.get("tcp")
	if port := c.port(tcp.get("port_unicast"), 6363); c.flag(tcp.get("enabled"), true) {
		listen.TCP = []string{hostPort("", port)}
	}
	c.omitUnless(tcp.get("lifetime"), "600", "a TCP face lasts as long as its connection")
	c.omitUnless(tcp.get("reconnect_interval"), "10", "a permanent face reconnects after 0.1 s, backing off to 10 s")

	unix := faces.get("unix")
	if path := unix.get("socket_path"); c.flag(unix.get("enabled"), true) {
		listen.Socket = os.ExpandEnv(c.text(path, faceuri.SystemSocket()))
	} else {
		path.taken = true
	}
	c.ndndWebSocket(faces.get("websocket"))

	http3 := faces.get("http3")
	if http3.taken = true; c.flag(http3.get("enabled"), false) {
		c.omit(http3, "there are no HTTP/3 faces; browsers can use listen.websocket")
	}
}

func (c *converter) ndndUDP(udp *node) {
	if port := c.port(udp.get("port_unicast"), 6363); c.flag(udp.get("enabled_unicast"), true) {
		c.Config.Listen.UDP = []string{hostPort("", port)}
	}
	port := c.port(udp.get("port_multicast"), 56363)
	groups := []netip.AddrPort{
		c.group(udp.get("multicast_address_ipv4"), "224.0.23.170", port), c.group(udp.get("multicast_address_ipv6"), "ff02::114", port),
	}
	if c.flag(udp.get("enabled_multicast"), true) {
		c.Config.Listen.Multicast, c.Config.Listen.MulticastGroups = []string{"*"}, groups
	}
	c.Config.Faces.IdleTimeout = c.idleTimeout(udp.get("lifetime"))
	c.Config.Faces.UDPMTU = min(c.number(udp.get("default_mtu"), 1420, 64, 65535), ndn.MaxPacketSize)
}

func (c *converter) ndndWebSocket(ws *node) {
	address := hostPort(c.text(ws.get("bind"), ""), c.port(ws.get("port"), 9696))
	listen, certificate, key := &c.Config.Listen, c.file(ws.get("tls_cert")), c.file(ws.get("tls_key"))
	switch on, tls := c.flag(ws.get("enabled"), true), c.flag(ws.get("tls_enabled"), false); {
	case on && tls:
		listen.WebSocketTLS, listen.TLSCert, listen.TLSKey = []string{address}, certificate, key
	case on:
		listen.WebSocket = []string{address}
	}
}

func (c *converter) ndndTables(tables *node) {
	cache, store := &c.Config.Cache, tables.get("content_store")
	cache.Capacity = c.Config.Workers * c.number(store.get("capacity"), 1024, 0, 65535) // ndnd counts for each thread
	cache.Admit, cache.Serve = c.flag(store.get("admit"), true), c.flag(store.get("serve"), true)
	cache.Replacement = c.choice(store.get("replacement_policy"), "lru", "lru")
	for _, region := range tables.get("network_region").get("regions").children {
		c.Config.Regions = append(c.Config.Regions, c.name(region, region.value))
	}
	c.omitUnless(tables.get("dead_nonce_list").get("lifetime"), "6000", "the lifetime of dead nonces is fixed")
	c.omitUnless(tables.get("fib").get("algorithm"), "nametree", "there is one FIB algorithm")
	c.omitUnless(tables.get("fib").get("hashtable").get("m"), "5", "there is one FIB algorithm")
	c.Config.Management.Readvertise = c.flag(tables.get("rib").get("readvertise_nlsr"), true)
}
