package report

import (
	"cmp"
	"encoding/json"
	"io"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// JSON writes an array with a flat object for each row: its combination, seeds,
// each metric and its margin as METRIC_ci95, and the lists routers, levels and
// links. What is not known is null.
func JSON(w io.Writer, set *result.Set) error {
	metrics := set.Metrics()
	var rows []string
	for _, row := range set.Rows {
		members := rowRecord(set, metrics, row).members()
		for _, d := range details(set, row) {
			var objects []string
			for _, r := range d.records {
				objects = append(objects, "{"+strings.Join(r.members(), ", ")+"}")
			}
			members = append(members, quote(d.name)+": "+block("[", objects, "]", "    "))
		}
		rows = append(rows, block("{", members, "}", "  "))
	}
	_, err := io.WriteString(w, block("[", rows, "]", "")+"\n")
	return err
}

// members writes each field as a member of an object.
func (r record) members() []string {
	members := make([]string, len(r))
	for i, f := range r {
		value := cmp.Or(f.value, "null")
		if !f.numeric {
			value = quote(f.value)
		}
		members[i] = quote(f.name) + ": " + value
	}
	return members
}

// block puts items one to a line between brackets that stand at indent.
func block(opening string, items []string, closing, indent string) string {
	if len(items) == 0 {
		return opening + closing
	}
	return opening + "\n  " + indent + strings.Join(items, ",\n  "+indent) + "\n" + indent + closing
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}
