// Package infofile reads the INFO format of Boost's property trees, in which
// nfd.conf and the validator rules of ndn-cxx are written.
package infofile

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// A Node is a key with a value, with children, with both or with neither.
type Node struct {
	Key, Value string
	File       string
	Line       int
	Children   []*Node
}

// Errorf returns an error that names the node's place.
func (n *Node) Errorf(format string, args ...any) error {
	return textfile.ErrorAt(n.File, n.Line, fmt.Errorf(format, args...))
}

// Path returns the value as the absolute name of a file. A relative one starts in dir.
func (n *Node) Path(dir string) string {
	if filepath.IsAbs(n.Value) {
		return n.Value
	}
	path, _ := filepath.Abs(filepath.Join(dir, n.Value))
	return path
}

// Format writes the children of n, so that [Parse] reads them back.
func (n *Node) Format() string {
	var text strings.Builder
	n.format(&text, "")
	return text.String()
}

func (n *Node) format(text *strings.Builder, indent string) {
	for _, child := range n.Children {
		text.WriteString(indent + quote(child.Key))
		if child.Value != "" {
			text.WriteString(" " + quote(child.Value))
		}
		if len(child.Children) > 0 {
			text.WriteString(" {\n")
			child.format(text, indent+"  ")
			text.WriteString(indent + "}")
		}
		text.WriteString("\n")
	}
}

// After a backslash, each of escapes stands for the same place in escaped.
const escapes, escaped = `0abfnrtv"\'`, "\x00\a\b\f\n\r\t\v\"\\'"

func quote(word string) string {
	var quoted []byte
	for _, c := range []byte(word) {
		if at := strings.IndexByte(escaped, c); at >= 0 && c != '\'' {
			quoted = append(quoted, '\\', escapes[at])
		} else {
			quoted = append(quoted, c)
		}
	}
	if word == "" || string(quoted) != word || strings.ContainsAny(word, " ;{}#") {
		return `"` + string(quoted) + `"`
	}
	return word
}
