package configimport

import (
	"go.yaml.in/yaml/v3"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

func parseYAML(path string, text []byte) (*node, error) {
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, textfile.ErrorAt(path, 0, err)
	}
	// Decoding refuses a repeated key, and aliases that loop or multiply without bound.
	var decoded any
	if err := document.Decode(&decoded); err != nil {
		return nil, textfile.ErrorAt(path, 0, err)
	}
	root := &node{}
	for _, content := range document.Content {
		root.fill(content)
	}
	return root, nil
}

// fill copies a YAML value into n. The items of a list become children without keys.
func (n *node) fill(from *yaml.Node) {
	switch from.Kind {
	case yaml.AliasNode:
		n.fill(from.Alias)
	case yaml.MappingNode:
		for i := 0; i < len(from.Content); i += 2 {
			n.add(from.Content[i].Value, "", from.Content[i].Line).fill(from.Content[i+1])
		}
	case yaml.SequenceNode:
		for _, item := range from.Content {
			n.add("", "", item.Line).fill(item)
		}
	default:
		if from.Tag != "!!null" {
			n.value = from.Value
		}
	}
}
