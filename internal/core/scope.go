package core

import "github.com/ndnd-cached/ndnd-cached/ndn"

// Encoded names.
const (
	localhostPrefix  = "\x08\x09localhost"
	localhopPrefix   = "\x08\x08localhop"
	managementPrefix = localhostPrefix + "\x08\x03nfd"
)

func under(name ndn.Name, prefix string) bool {
	return len(name) >= len(prefix) && string(name[:len(prefix)]) == prefix
}

// admits reports whether a packet of this name may come in from a face.
func admits(from *Face, name ndn.Name) bool { return from.Local || !under(name, localhostPrefix) }

// inScope reports whether an Interest of this name may go from one face to another.
func inScope(name ndn.Name, from, to *Face) bool {
	return to.Local || !under(name, localhostPrefix) && (from.Local || !under(name, localhopPrefix))
}

// scoped reports whether a name is confined to this host or to its neighbours.
func scoped(name ndn.Name) bool { return under(name, localhostPrefix) || under(name, localhopPrefix) }

// isManagement picks out the names that bypass the cache, so that watching a policy does not disturb it.
func isManagement(name ndn.Name) bool { return under(name, managementPrefix) }
