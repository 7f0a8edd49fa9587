package configimport

import (
	"path/filepath"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
)

func parseInfo(path string, text []byte) (*node, error) {
	source, err := infofile.Parse(path, filepath.Dir(path), text)
	root := &node{}
	root.adopt(source)
	return root, err
}

func (n *node) adopt(source *infofile.Node) {
	n.source = source
	for _, child := range source.Children {
		n.add(child.Key, child.Value, child.Line).adopt(child)
	}
}
