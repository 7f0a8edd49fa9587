package topology

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

var formulaPattern = regexp.MustCompile(`^\s*(\pL[\pL-]+)\s*:([^/\\]*)$`)

// A formula makes a network from a few numbers.
type formula struct {
	kind, usage string
	// numbers has a group for each. One that is left out is 0.
	numbers *regexp.Regexp
	// build returns nil if the numbers are out of range.
	build func(name string, n []int) *graph
}

var (
	oneNumber  = regexp.MustCompile(`^(\d+)$`)
	twoNumbers = regexp.MustCompile(`^(\d+)[x×](\d+)$`)

	formulas = []formula{
		{"line", "line:N with N routers, such as line:4", oneNumber, line},
		{"tree", "tree:AxL with arity A and L levels of routers, such as tree:2x3", twoNumbers, tree},
		{"ring", "ring:N with N routers, at least 3, such as ring:8", oneNumber, ring},
		{"grid", "grid:RxC with R rows and C columns of routers, such as grid:3x4", twoNumbers, grid},
		{
			"scalefree", "scalefree:NxM with N routers that each bring M links, 1 to 100 and fewer than N, such as scalefree:100x2 or scalefree:100x2:seed=7",
			regexp.MustCompile(`^(\d+)[x×](\d+)(?::seed=(\d+))?$`), scaleFree,
		},
	}
)

// IsFile reports whether source is a path rather than a formula.
func IsFile(source string) bool {
	return source != "" && !formulaPattern.MatchString(source)
}

func generate(source string) (*graph, error) {
	source = strings.ToLower(strings.Join(strings.Fields(source), ""))
	kind, size, _ := strings.Cut(source, ":")
	var kinds []string
	for _, f := range formulas {
		if kinds = append(kinds, f.kind); f.kind != strings.ReplaceAll(kind, "-", "") {
			continue
		}
		if m := f.numbers.FindStringSubmatch(size); m != nil {
			numbers := make([]int, len(m)-1)
			for i := range numbers {
				// A number too large becomes the largest of 31 bits, whose square still fits.
				n, _ := strconv.ParseInt(m[i+1], 10, 32)
				numbers[i] = int(n)
			}
			if g := f.build(source, numbers); g != nil {
				return g, nil
			}
		}
		return nil, fmt.Errorf("%s: want %s, within the limit of %d nodes", source, f.usage, MaxNodes)
	}
	return nil, suggest.Unknown("kind of topology", kind, kinds)
}

// routers returns a graph of r1 to rN, without links.
func routers(name string, n int) *graph {
	g := newGraph(name)
	for i := range n {
		g.node(fmt.Sprint("r", i+1))
	}
	return g
}

// line is consumer, r1, ..., rN, producer.
func line(name string, n []int) *graph {
	if n[0] < 1 || n[0] > MaxNodes-2 {
		return nil
	}
	g := newGraph(name)
	g.setRole(g.node("consumer"), Consumer)
	for i := 1; i <= n[0]; i++ {
		g.link(plainLink(i-1, g.node(fmt.Sprintf("r%d", i))))
	}
	g.attach("producer", Producer, n[0])
	return g
}

// tree numbers its routers level by level from the root, r1.
func tree(name string, n []int) *graph {
	arity, levels := n[0], n[1]
	if arity < 1 || levels < 1 {
		return nil
	}
	g := newGraph(name)
	level := []int{g.node("r1")}
	for range levels - 1 {
		if arity > MaxNodes || len(g.Nodes)+2*arity*len(level) >= MaxNodes {
			return nil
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
	return g
}

func ring(name string, n []int) *graph {
	if n[0] < 3 || n[0] > MaxNodes {
		return nil
	}
	g := routers(name, n[0])
	for i := range n[0] {
		g.link(plainLink(i, (i+1)%n[0]))
	}
	return g
}

// grid numbers its routers row by row.
func grid(name string, n []int) *graph {
	all, columns := n[0]*n[1], n[1]
	if all < 1 || all > MaxNodes {
		return nil
	}
	g := routers(name, all)
	for i := range all {
		if i%columns > 0 {
			g.link(plainLink(i-1, i))
		}
		if i >= columns {
			g.link(plainLink(i-columns, i))
		}
	}
	return g
}

// scaleFree follows Barabási and Albert, "Emergence of scaling in random networks".
// From a star of m+1 routers, each new one links to m others, chosen in proportion to their degree.
func scaleFree(name string, n []int) *graph {
	all, m := n[0], n[1]
	if m < 1 || m > 100 || all <= m || all > MaxNodes {
		return nil
	}
	g, random := routers(name, all), rand.New(rand.NewPCG(uint64(n[2]), 0))
	for router := 1; router <= m; router++ {
		g.link(plainLink(0, router))
	}
	for router := m + 1; router < all; router++ {
		for before := len(g.Links); len(g.Links) < before+m; {
			link := g.Links[random.IntN(before)]
			g.link(plainLink([]int{link.A, link.B}[random.IntN(2)], router))
		}
	}
	return g
}
