package report

import (
	"encoding/xml"
	"strings"
	"testing"
)

func TestNoNameMakesAnSVGInvalid(t *testing.T) {
	const name = "a\x01\x1b\xff\ufffe]]>&"
	set := sweep(t, []int{3, 5}, []float64{0.8}, 1)
	set.Topology.Name, set.Workload = name, name
	for i := range set.Topology.Nodes {
		set.Topology.Nodes[i].Name += name
	}
	for i := range set.Combinations {
		set.Combinations[i].Replacement += name
	}
	checked := 0
	for file, content := range written(t, set) {
		if strings.HasSuffix(file, ".svg") {
			if err := xml.Unmarshal([]byte(content), new(struct{})); err != nil {
				t.Errorf("%s: %v", file, err)
			}
			checked++
		}
	}
	if checked < 2 {
		t.Errorf("only %d SVG files were written", checked)
	}
}
