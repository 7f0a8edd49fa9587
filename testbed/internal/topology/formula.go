package topology

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

var (
	formulaPattern = regexp.MustCompile(`^\s*(\pL{2,})\s*:([^/\\]*)$`)
	treePattern    = regexp.MustCompile(`^(\d+)[x×](\d+)$`)
)

// IsFile reports whether source is a path rather than a formula.
func IsFile(source string) bool {
	return source != "" && !formulaPattern.MatchString(source)
}

func generate(formula string) (*graph, error) {
	formula = strings.ToLower(strings.Join(strings.Fields(formula), ""))
	kind, size, _ := strings.Cut(formula, ":")
	switch kind {
	case "line":
		routers, err := strconv.Atoi(size)
		if err != nil || routers < 1 || routers > MaxNodes-2 {
			return nil, fmt.Errorf("%s: want line:N with N from 1 to %d routers, such as line:4", formula, MaxNodes-2)
		}
		return line(formula, routers), nil
	case "tree":
		var arity, levels int
		if m := treePattern.FindStringSubmatch(size); m != nil {
			// A number too large for an int becomes the largest, and is refused below.
			arity, _ = strconv.Atoi(m[1])
			levels, _ = strconv.Atoi(m[2])
		}
		if arity < 1 || levels < 1 {
			return nil, fmt.Errorf("%s: want tree:AxL with arity A and L levels of routers, such as tree:2x3", formula)
		}
		return tree(formula, arity, levels)
	}
	return nil, suggest.Unknown("topology", formula, []string{"line:N", "tree:AxL", "the path of a file"})
}

// line is consumer, r1, ..., rN, producer.
func line(name string, routers int) *graph {
	g := newGraph(name)
	g.setRole(g.node("consumer"), Consumer)
	for i := 1; i <= routers; i++ {
		g.link(plainLink(i-1, g.node(fmt.Sprintf("r%d", i))))
	}
	g.attach("producer", Producer, routers)
	return g
}

// tree numbers its routers level by level from the root, r1.
func tree(name string, arity, levels int) (*graph, error) {
	g := newGraph(name)
	level := []int{g.node("r1")}
	for range levels - 1 {
		if arity > MaxNodes || len(g.Nodes)+2*arity*len(level) >= MaxNodes {
			return nil, fmt.Errorf("%s has more than the limit of %d nodes", name, MaxNodes)
		}
		var children []int
		for i := range arity * len(level) {
			children = append(children, g.node(fmt.Sprintf("r%d", len(g.Nodes)+1)))
			g.link(plainLink(children[i], level[i/arity]))
		}
		level = children
	}
	for i, leaf := range level {
		g.attach(fmt.Sprintf("consumer%d", i+1), Consumer, leaf)
	}
	g.attach("producer", Producer, 0)
	return g, nil
}
