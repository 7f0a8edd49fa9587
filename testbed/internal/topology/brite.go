package topology

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// brite is the output of Medina, Lakhina, Matta and Byers's generator:
//
//	Topology: ( 2 Nodes, 1 Edges )
//	Model (1 - RTWaxman): ...
//	Nodes: ( 2 )
//	id x y indegree outdegree AS type
//	Edges: ( 1 )
//	id from to length delay bandwidth ASfrom ASto type
var brite = format{name: "BRITE", first: briteCounts, read: readBRITE}

var briteCounts = regexp.MustCompile(`(?i)^Topology ?: ?\( ?(\d+) Nodes, ?(\d+) Edges ?\)`)

func readBRITE(f *file) error {
	var d document
	section := ""
	err := f.eachRow(func(r row) error {
		fields := strings.Fields(r.text)
		if word, _, isHeading := strings.Cut(strings.ToLower(r.text), ":"); isHeading || strings.HasPrefix(word, "model") {
			section = strings.TrimSpace(word)
			return nil
		}
		switch {
		case section == "nodes" && len(fields) >= 3:
			d.nodes = append(d.nodes, item{line: r.line, id: fields[0]})
		case section == "edges" && len(fields) >= 6:
			edge := item{line: r.line, source: fields[1], target: fields[2], attributes: attributes{{"bandwidth (Mbps)", fields[5]}}}
			if !strings.HasPrefix(fields[4], "-") { // an edge between ASes may have -1 for no delay
				edge.attributes = append(edge.attributes, attribute{"delay", fields[4]})
			}
			d.edges = append(d.edges, edge)
		default:
			return fmt.Errorf("want a node (id, x, y) or an edge (id, from, to, length, delay, bandwidth), not %.60q", r.text)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return f.assembleCounted(d, briteCounts.FindStringSubmatch(f.rows[0].text)[1:])
}

// assembleCounted holds a document to the numbers of nodes and edges in the file's first row.
func (f *file) assembleCounted(d document, counts []string) error {
	if counts[0] != strconv.Itoa(len(d.nodes)) || counts[1] != strconv.Itoa(len(d.edges)) {
		return f.errorAt(f.rows[0].line, fmt.Errorf("the file announces %s nodes and %s links, and has %d and %d",
			counts[0], counts[1], len(d.nodes), len(d.edges)))
	}
	return f.assemble(d)
}
