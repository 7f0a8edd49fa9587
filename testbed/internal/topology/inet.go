package topology

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// inet is the output of Winick and Jamin's generator: the numbers of nodes and
// links, then "id x y" for each node, then "from to weight" for each link. The
// weight is a distance in a plane that has no unit.
var inet = format{name: "Inet", mark: regexp.MustCompile(`^(\s|#.*\n)*\d+[ \t]+\d+\s*\n\s*0[ \t]+\d+[ \t]+\d+\s*\n\s*1[ \t]`), read: readInet}

func readInet(f *file) error {
	var d document
	counts := strings.Fields(f.rows[0].text)
	nodes, _ := strconv.Atoi(counts[0])
	for _, r := range f.rows[1:] {
		switch fields := strings.Fields(r.text); {
		case len(fields) != 3:
			return f.errorAt(r.line, fmt.Errorf("want a node (id, x, y) or a link (from, to, weight), not %.60q", r.text))
		case len(d.nodes) < nodes:
			d.nodes = append(d.nodes, item{line: r.line, id: fields[0]})
		default:
			d.edges = append(d.edges, item{line: r.line, source: fields[0], target: fields[1], attributes: attributes{{"weight", fields[2]}}})
		}
	}
	return f.assembleCounted(d, counts)
}
