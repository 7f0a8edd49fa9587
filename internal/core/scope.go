package core

import (
	"crypto/sha256"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Encoded names.
const (
	localhostPrefix  = "\x08\x09localhost"
	localhopPrefix   = "\x08\x08localhop"
	managementPrefix = localhostPrefix + "\x08\x03nfd"
)

// under looks at the first letter first, which spares most names the call that compares the rest.
func under(name ndn.Name, prefix string) bool {
	return len(name) >= len(prefix) && name[2] == prefix[2] && string(name[:len(prefix)]) == prefix
}

// admits reports whether a packet of this name may come in from a face.
func admits(from *Face, name ndn.Name) bool { return from.Local || !under(name, localhostPrefix) }

// inScope reports whether an Interest of this name may go from one face to another.
func inScope(name ndn.Name, from, to *Face) bool {
	return to.Local || !under(name, localhostPrefix) && (from.Local || !under(name, localhopPrefix))
}

// IsControl reports whether a name is one of name resolution's own: RESOLVER/32=nrs/params-sha256=DIGEST.
func IsControl(name ndn.Name) bool {
	const marker = "\x20\x03nrs\x02\x20"
	at := len(name) - len(marker) - sha256.Size
	return at >= 0 && under(name[at:], marker)
}

// isCommand reports whether a name is for management, from this host or from a neighbour.
func isCommand(name ndn.Name) bool {
	return under(name, managementPrefix) || under(name, localhopPrefix+"\x08\x03nfd")
}

// uncached picks out the names that bypass both tiers, the policies and the
// resolver, so that watching or resolving does not disturb a cache.
func uncached(name ndn.Name) bool { return under(name, managementPrefix) || IsControl(name) }

// confined reports whether a name is kept from the disk tier and the resolver.
func confined(name ndn.Name) bool {
	return under(name, localhostPrefix) || under(name, localhopPrefix) || IsControl(name)
}
