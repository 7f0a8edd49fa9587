package topology

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

var (
	sourceColumn = regexp.MustCompile(`(?i)^((source|from|src|start)[ _]?(node|router)?[ _]?(id)?|(node|router|end)[ _]?[1a])$`)
	targetColumn = regexp.MustCompile(`(?i)^((target|to|dst|dest|destination|end)[ _]?(node|router)?[ _]?(id)?|(node|router|end)[ _]?[2b])$`)
)

func hasDigit(cell string) bool { return strings.ContainsAny(cell, "0123456789") }

// findHeader drops the titles and the header, which may also be the comment above the first link.
func (t *edgeTable) findHeader(f *file) error {
	for titles := 0; ; titles++ {
		first, cells := f.rows[0], t.cells(f.rows[0].raw)
		if t.takeHeader(cells) {
			f.rows = f.rows[1:]
			return t.checkHeader(f, first.line)
		}
		words := !slices.ContainsFunc(cells[min(2, len(cells)):], hasDigit)
		if t.width == 2 { // only above numbers can two words be told from a link
			words = len(cells) != 2 || !slices.ContainsFunc(cells, hasDigit) && !slices.ContainsFunc(f.rows[1:], func(r row) bool {
				return strings.Trim(strings.Join(t.cells(r.raw), ""), "0123456789") != ""
			})
		}
		if !words || len(f.rows) == 1 || titles == maxTitleRows || t.namesANode(cells, f.rows[1:]) {
			break
		}
		if len(cells) == t.width && t.width > 2 && t.separator != ' ' {
			t.header, f.rows = cells, f.rows[1:]
			return t.checkHeader(f, first.line)
		}
		f.dropTitle()
	}
	for _, separator := range []rune{t.separator, '\t', ',', ' '} {
		names, _ := textfile.Cells(f.rows[0].heading, separator)
		if len(names) == t.width && t.takeHeader(names) {
			return t.checkHeader(f, f.rows[0].line-1)
		}
	}
	return nil
}

// namesANode tells a damaged link, which must not pass for a title, by its ends.
func (t edgeTable) namesANode(cells []string, rows []row) bool {
	return slices.ContainsFunc(rows, func(r row) bool {
		ends := t.cells(r.raw)
		return len(cells) > 0 && len(ends) >= 2 && (slices.Contains(ends[:2], cells[0]) || len(cells) == 2 && slices.Contains(ends[:2], cells[1]))
	})
}

// takeHeader takes names for the header if they name both ends, or a property after two other columns.
func (t *edgeTable) takeHeader(names []string) bool {
	source, target := slices.IndexFunc(names, sourceColumn.MatchString), slices.IndexFunc(names, targetColumn.MatchString)
	switch {
	case source >= 0 && target >= 0:
		t.source, t.target = source, target
	case len(names) != t.width || !slices.ContainsFunc(names[2:], namesProperty):
		return false
	}
	t.header = names
	return true
}

func namesProperty(name string) bool {
	_, ok := interpret(attribute{name: name}, nil)
	return ok
}

// checkHeader refuses a file that lacks an end, or whose only numbers are in a column of unknown meaning.
func (t *edgeTable) checkHeader(f *file, line int) error {
	if namesProperty(t.header[t.source]) || namesProperty(t.header[t.target]) {
		return f.errorAt(line, errors.New("the first two columns are not both nodes; name the columns of a link's ends source and target"))
	}
	if len(f.rows) == 0 || slices.ContainsFunc(t.header, namesProperty) {
		return nil
	}
	edge, _ := t.edge(f.rows[0])
	for _, a := range edge.attributes {
		if hasDigit(a.value) && !isBookkeeping(a.name) {
			return f.errorAt(line, fmt.Errorf("the column %s has no known meaning; name it delay_ms, bandwidth_mbps, loss_percent, distance_km or weight, or remove it", a.name))
		}
	}
	return nil
}
