package configimport

import (
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
)

// A node is a key with a value, with children, or with neither.
type node struct {
	key, value string
	// path joins the keys from the root with dots.
	path     string
	line     int
	children []*node
	// taken is set once the node, with all below it, is converted or reported.
	taken bool
	// known lists the keys that a converter has looked for below the node.
	known []string
	// source is nil for a node of YAML, and for a stand-in.
	source *infofile.Node
}

func (n *node) add(key, value string, line int) *node {
	child := &node{key: key, value: value, line: line, path: n.pathTo(key)}
	n.children = append(n.children, child)
	return child
}

func (n *node) pathTo(key string) string { return strings.Trim(n.path+"."+key, ".") }

// get returns the last child with a key, which in most sections is the one that NFD obeys,
// or else a stand-in that is not [node.present].
func (n *node) get(key string) *node {
	if all := n.all(key); len(all) > 0 {
		return all[len(all)-1]
	}
	return &node{key: key, path: n.pathTo(key)}
}

// first is [node.get] for the sections in which NFD obeys the first.
func (n *node) first(key string) *node { return append(n.all(key), n.get(key))[0] }

func (n *node) all(key string) []*node {
	if !slices.Contains(n.known, key) {
		n.known = append(n.known, key)
	}
	return slices.DeleteFunc(slices.Clone(n.children), func(child *node) bool { return child.key != key })
}

func (n *node) present() bool { return n.line != 0 }

func (n *node) hasAny(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return n.get(key).present() })
}
